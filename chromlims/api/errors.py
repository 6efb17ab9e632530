"""These functions give every error of the API the same JSON shape."""

# Not translated: the descriptions are the API's reference, which is in English.

from collections.abc import Iterable
from typing import Any, Literal, Self

from django.http import Http404, HttpResponse, JsonResponse
from ninja.errors import HttpError, ValidationError
from pydantic import BaseModel, Field

from chromlims.api.messages import Messages, messages_of
from chromlims.api.services import tokens
from chromlims.audit import trail
from chromlims.errors import Damaged, Forbidden, Refused
from wording import Message, coded, joined, message_of_error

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
    message: Message
    injection: int | None = Field(description="For a fault in the sequence table: the row's injection.")
    messages: Messages

    @classmethod
    def of(cls, field: str, message: str, injection: int | None = None) -> Self:
        return cls(field=field, message=message, injection=injection, messages=messages_of(message=message))


class Error(BaseModel):
    code: _Code
    message: str = Field(description="For people. Its words may change.")
    faults: list[Fault]
    messages: Messages


class KeyReused(Refused):
    pass


class TableRefused(Refused):
    def __init__(self, faults: list[Fault]) -> None:
        causes = (
            coded("in_injection_row", "Injection {id}: {cause}", id=fault.injection, cause=fault.message)
            for fault in faults
        )
        super().__init__(joined(" ", causes))
        self.faults = faults


HANDLED_ERRORS = (tokens.InvalidToken, Refused, Http404, HttpError, ValidationError)
_DJANGO_ERRORS: dict[int, tuple[int, _Code, str]] = {
    302: (409, "refused", coded("lab_not_set_up", "This lab is not set up yet.")),
    400: (400, "unreadable", coded("request_malformed", "The request is malformed, or too large.")),
    404: (404, "not_found", coded("no_such_address", "The API has no such address.")),
    405: (405, "wrong_method", coded("wrong_request_method", "This address does not take that method.")),
    500: (
        500,
        "failed",
        coded("server_failed", "The server failed. Send the request again, a write with the same key."),
    ),
}
_VALIDATION_MESSAGES = {
    "missing": coded("required", "This is required."),
    "extra_forbidden": coded("unknown_field", "There is no such field; check the spelling."),
    "string_type": coded("not_text", "This must be text, in quotes."),
    "string_unicode": coded("not_unicode", "This is not valid Unicode."),
    "model_type": coded("not_object", "This must be an object."),
    "model_attributes_type": coded("not_object", "This must be an object."),
}


def error_response(request: Any, error: Any) -> HttpResponse:
    """Return the JSON response for an error that is one of HANDLED_ERRORS."""
    message = message_of_error(error)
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
        return _json_error(400, "unreadable", coded("body_not_json", "The body is not JSON."))
    if isinstance(error, ValidationError):
        faults = [_fault(detail) for detail in error.errors[:100]]
        causes = (
            coded("in_request_field", "{field}: {cause}", field=f.field or "body", cause=f.message)
            for f in faults
        )
        return _json_error(422, "invalid", joined(" ", causes), faults)
    if isinstance(error, TableRefused):
        return _json_error(409, "refused", message, error.faults)
    codes: dict[type, _Code] = {KeyReused: "key_reused", Damaged: "damaged"}
    faults = [Fault.of(error.field, message)] if error.field else []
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
    return Fault.of(trail.storable_text(field)[:200], _validation_message(detail))


def _validation_message(detail: dict[str, Any]) -> Message:
    if isinstance(detail["msg"], Message):
        return detail["msg"]
    cause = detail["msg"].removeprefix("Value error, ").rstrip(".")  # pydantic's own words
    return _VALIDATION_MESSAGES.get(detail["type"]) or coded(
        "request_value_invalid", "{cause}.", cause=cause, rule=detail["type"]
    )


def _json_error(status: int, code: _Code, message: str, faults: Iterable[Fault] = ()) -> HttpResponse:
    error = Error(code=code, message=message, faults=list(faults), messages=messages_of(message=message))
    return JsonResponse(error.model_dump(), status=status)
