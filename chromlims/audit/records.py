"""These are the base classes of every model that the audit trail covers."""

import json
from typing import Any, ClassVar, NoReturn, Self

from django.db import models

from analysis.core.labels import LABELS
from chromlims.audit import canonical
from wording import Message, capitalised, joined
from wording.facts import restore


def _refuse(*args: Any, **kwargs: Any) -> NoReturn:
    raise RuntimeError("Records are written only by the trail's create and change, and never deleted.")


class GuardedQuerySet(models.QuerySet):
    update = delete = bulk_create = bulk_update = _refuse


class Guarded(models.Model):
    """This model refuses the ORM's own ways of writing. The database's triggers refuse the rest."""

    # An SQL condition on {row}. While it holds, the row cannot be updated.
    frozen_when: ClassVar[str] = ""
    # The same for inserts.
    closed_when: ClassVar[str] = ""

    objects: ClassVar[models.Manager[Self]] = models.Manager.from_queryset(GuardedQuerySet)()

    class Meta:
        abstract = True

    save = delete = _refuse


ALWAYS = "1 = 1"


class JSONText(models.Field):
    """This field keeps JSON as text: PostgreSQL's jsonb would respell numbers, and so change digests."""

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, *args: Any) -> Any:
        try:
            return json.loads(value or "null")
        except ValueError:
            return value  # damaged; verification must still be able to load the row and name it

    def get_prep_value(self, value: Any) -> str:
        return canonical.dumps(value)


class Record(Guarded):
    """A record is a row that only `trail.create` and `trail.change` can write."""

    # Fields whose values stay out of the trail's list of changes; the digest still covers them.
    unlisted_fields: ClassVar[tuple[str, ...]] = ()
    # Fields that hold one of the engine's keys, for which it has words.
    engine_key_fields: ClassVar[tuple[str, ...]] = ()
    # Text fields that may hold a message. The trail keeps its facts in the column `<name>_facts`.
    message_fields: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.display_name)

    @property
    def display_name(self) -> str:
        """The record's name in pages, messages and the trail: a message, or its user's own text."""
        return joined(" ", [capitalised(self._meta.verbose_name), self.pk])

    def stored_message(self, field: str) -> str:
        """Return one of the `message_fields`, to be worded in the reader's language."""
        sentence, facts = getattr(self, field), getattr(self, f"{field}_facts")
        return restore(sentence, facts) if facts else sentence

    @property
    def key(self) -> str:
        return f"{self._meta.label_lower}:{self.pk}"

    @property
    def subject(self) -> str:
        """The subject is the key of the record in whose history this one's changes belong."""
        return self.key

    def digest(self, without: str = "") -> str:
        """Return the record's SHA-256. `without` leaves out a field, such as a state about to change."""
        return canonical.digest(self._meta.label_lower, self.fields(without))

    def fields(self, without: str = "") -> dict[str, Any]:
        fields = {}
        for field in self._meta.concrete_fields:
            if field.name == without:
                continue
            value = getattr(self, field.attname)
            if isinstance(field, models.FloatField) and isinstance(value, int | float):
                value = value + 0.0  # as it comes back from the database: no int, no −0.0
            fields[field.attname] = value
        return fields

    def display_values(self, field: models.Field) -> dict[str, Any]:
        """Return {label: value} as the record's page shows that field, for the trail's changes."""
        value = getattr(self, field.name)
        if field.name in self.message_fields:
            value = self.stored_message(field.name)
        elif field.name in self.engine_key_fields:
            value = LABELS.get(value, value.replace("_", " "))
        elif field.choices:
            value = dict(field.flatchoices).get(value, value)
        return {self.field_label(field): value}

    @staticmethod
    def field_label(field: models.Field) -> Message:
        return joined("", [field.verbose_name])

    def fresh(self) -> Self:
        """Return a new instance, read from the database."""
        return type(self).objects.get(pk=self.pk)
