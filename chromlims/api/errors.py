"""These functions give every error of the API the same JSON shape."""

from collections.abc import Iterable
from typing import Any, Literal

from django.http import Http404, HttpResponse, JsonResponse
from ninja.errors import HttpError, ValidationError
from pydantic import BaseModel, Field

from chromlims.api.services import tokens
from chromlims.audit import trail
from chromlims.errors import Damaged, Forbidden, Refused

_Code = Literal[
    "unreadable",
    "no_token",
    "forbidden",
    "not_found",
    "wrong_method",
    "refused",
    "key_reused",
    "damaged",
    "invalid",
    "failed",
]


class Fault(BaseModel):
    field: str = Field(description="Such as `lot` or `rows.0.type`. Empty for the body as a whole.")
    message: str
    injection: int | None = Field(description="For a fault in the sequence table: the row's injection.")


class Error(BaseModel):
    code: _Code
    message: str = Field(description="For people. Its words may change.")
    faults: list[Fault]


class KeyReused(Refused):
    pass


class TableRefused(Refused):
    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(" ".join(f"Injection {fault.injection}: {fault.message}" for fault in faults))
        self.faults = faults


HANDLED_ERRORS = (tokens.InvalidToken, Refused, Http404, HttpError, ValidationError)
_DJANGO_ERRORS: dict[int, tuple[int, _Code, str]] = {
    302: (409, "refused", "This lab is not set up yet."),
    400: (400, "unreadable", "The request is malformed, or too large."),
    404: (404, "not_found", "The API has no such address."),
    405: (405, "wrong_method", "This address does not take that method."),
    500: (500, "failed", "The server failed. Send the request again, a write with the same key."),
}
_VALIDATION_MESSAGES = {
    "missing": "This is required.",
    "extra_forbidden": "There is no such field; check the spelling.",
    "string_type": "This must be text, in quotes.",
    "string_unicode": "This is not valid Unicode.",
    "model_type": "This must be an object.",
    "model_attributes_type": "This must be an object.",
}


def error_response(request: Any, error: Any) -> HttpResponse:
    """Return the JSON response for an error that is one of HANDLED_ERRORS."""
    message = str(error)
    if isinstance(error, tokens.InvalidToken):
        tokens.log_refusal(request.token, message)
        response = _json_error(401, "no_token", message)
        response["WWW-Authenticate"] = "Bearer"
        return response
    if isinstance(error, Forbidden):
        trail.log_refusal(error)
        return _json_error(403, "forbidden", message)
    if isinstance(error, Http404):
        return _json_error(404, "not_found", message)
    if isinstance(error, HttpError):
        return _json_error(400, "unreadable", "The body is not JSON.")
    if isinstance(error, ValidationError):
        faults = [_fault(detail) for detail in error.errors[:100]]
        return _json_error(
            422, "invalid", " ".join(f"{f.field or 'body'}: {f.message}" for f in faults), faults
        )
    if isinstance(error, TableRefused):
        return _json_error(409, "refused", message, error.faults)
    codes: dict[type, _Code] = {KeyReused: "key_reused", Damaged: "damaged"}
    faults = [Fault(field=error.field, message=message, injection=None)] if error.field else []
    return _json_error(409, codes.get(type(error), "refused"), message, faults)


def as_api_error(response: HttpResponse) -> HttpResponse:
    """Replace an error page that Django made with the API's JSON error."""
    if response.status_code not in _DJANGO_ERRORS or isinstance(response, JsonResponse):
        return response
    shaped = _json_error(*_DJANGO_ERRORS[response.status_code])
    shaped._has_been_logged = True  # type: ignore[attr-defined]
    if "Allow" in response:
        shaped["Allow"] = response["Allow"]
    return shaped


def _fault(detail: dict[str, Any]) -> Fault:
    source, *path = detail["loc"]
    # Beyond the source comes the view's name for the whole body.
    field = ".".join(map(str, path[1:] if source == "body" else path))
    message = (
        _VALIDATION_MESSAGES.get(detail["type"])
        or detail["msg"].removeprefix("Value error, ").rstrip(".") + "."
    )
    return Fault(field=trail.storable_text(field)[:200], message=message, injection=None)


def _json_error(status: int, code: _Code, message: str, faults: Iterable[Fault] = ()) -> HttpResponse:
    return JsonResponse(Error(code=code, message=message, faults=list(faults)).model_dump(), status=status)
