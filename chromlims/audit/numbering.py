"""This module gives records their yearly numbers."""

from typing import Any

from django.utils import timezone


def next_number(model: Any, prefix: str) -> str:
    """Return a number such as S-2026-0007. Hold the write lock, since it counts the year's records."""
    stem = f"{prefix}-{timezone.localdate().year}-"
    return f"{stem}{model.objects.filter(number__startswith=stem).count() + 1:04}"
