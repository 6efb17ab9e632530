"""This middleware gives each request its laboratory."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from chromlims.lab.models import Laboratory


class LaboratoryMiddleware:
    """Pages use the lab's time zone. Until there is a lab, every page leads to its set-up."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        lab = Laboratory.objects.first()
        if lab is None and request.path != reverse("lab:setup"):
            return redirect("lab:setup")
        request.lab = lab  # type: ignore[attr-defined]
        with timezone.override(lab.zone if lab else None):
            return self.get_response(request)
