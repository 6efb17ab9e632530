from typing import Any

from django.utils import timezone


def next_number(model: Any, prefix: str) -> str:
    """Such as S-2026-0007. Records are never deleted, so under the write lock a count leaves no gap."""
    stem = f"{prefix}-{timezone.localdate().year}-"
    return f"{stem}{model.objects.filter(number__startswith=stem).count() + 1:04}"
