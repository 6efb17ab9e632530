"""A page is worded in the first of the browser's languages that ChromLIMS has a catalogue for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.utils.cache import patch_vary_headers
from django.utils.translation.trans_real import parse_accept_lang_header

from wording.languages import ENGLISH, available_languages, using_language

_API = "/api/v"  # programs read the API's sentences, so they stay English


class LanguageMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        with reader_language(ENGLISH if request.path.startswith(_API) else _wanted_language(request)):
            response = self.get_response(request)
        if len(available_languages()) > 1:
            patch_vary_headers(response, ["Accept-Language"])
        return response


@contextmanager
def reader_language(language: str) -> Iterator[None]:
    """Word both the product's messages and Django's own in this language."""
    with using_language(language), translation.override(language):
        yield


def _wanted_language(request: HttpRequest) -> str:
    available = available_languages()
    for wanted, _ in parse_accept_lang_header(request.headers.get("Accept-Language", "")):
        for language in (wanted, wanted.partition("-")[0]):
            if language in available:
                return language
    return ENGLISH
