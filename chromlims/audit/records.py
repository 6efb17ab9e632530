"""The base of every table that the trail vouches for."""

import json
from typing import Any, ClassVar, NoReturn, Self

from django.db import models

from analysis.core.labels import LABELS
from chromlims.audit import canonical


def _refuse(*args: Any, **kwargs: Any) -> NoReturn:
    raise RuntimeError("Records are written only by the trail's create and change, and never deleted.")


class GuardedQuerySet(models.QuerySet):
    update = delete = bulk_create = bulk_update = _refuse


class Guarded(models.Model):
    """Refuses the ORM's own ways of writing. The database's triggers refuse the rest."""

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
    """JSON kept as text: PostgreSQL's jsonb would respell numbers, and so change digests."""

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
    # Fields whose values stay out of the trail's list of changes; the digest still covers them.
    unlisted: ClassVar[tuple[str, ...]] = ()
    # Fields that hold one of the engine's keys, for which it has words.
    keyed: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    @property
    def key(self) -> str:
        return f"{self._meta.label_lower}:{self.pk}"

    @property
    def subject(self) -> str:
        """The key of the record in whose history this one's changes belong."""
        return self.key

    def digest(self, without: str = "") -> str:
        """`without` leaves a field out, such as the state that a signature is about to change."""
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

    def in_words(self, field: models.Field) -> dict[str, Any]:
        """{what: value}, as its page shows that field, for the trail's list of changes."""
        value = getattr(self, field.name)
        if field.name in self.keyed:
            value = LABELS.get(value, value.replace("_", " "))
        elif field.choices:
            value = dict(field.flatchoices).get(value, value)
        return {str(field.verbose_name): value}

    def fresh(self) -> Self:
        return type(self).objects.get(pk=self.pk)
