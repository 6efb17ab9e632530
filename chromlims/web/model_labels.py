"""The names and help texts of models and their fields are translated without a mark on each one.

Most are Django's own reading of a field's name, so there is no text in the source to mark.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import models
from django.utils.functional import lazy

from wording import Message
from wording.messages import extracted

_lazy_text = lazy(str, str)


def translate_labels(sender: type[models.Model], **_: object) -> None:
    """Make a new model's labels lazy, so that Django words them only when a page shows them."""
    if sender.__module__.startswith("chromlims."):
        for owner, name in _labels(sender):
            message = extracted(str(getattr(owner, name)))
            label: Any = _lazy_text(message)
            label.message = message  # for a message that takes the label as a value
            setattr(owner, name, label)


def model_labels() -> Iterator[Message]:
    """Yield every label, for the translators' catalogue."""
    for model in apps.get_models():
        labels = (getattr(owner, name) for owner, name in _labels(model))
        yield from (label.message for label in labels if hasattr(label, "message"))


def _labels(model: type[models.Model]) -> Iterator[tuple[object, str]]:
    yield model._meta, "verbose_name_plural"
    yield model._meta, "verbose_name"
    for field in (*model._meta.local_fields, *model._meta.local_many_to_many):
        yield from ((field, name) for name in ("verbose_name", "help_text") if getattr(field, name))
