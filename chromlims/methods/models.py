"""These models store the engine's method as rows. The columns have the names of the schema's fields."""

from typing import Any, ClassVar, Self

from django.db import models
from django.urls import reverse

from analysis.checks import method as engine
from analysis.core.labels import LABELS
from analysis.core.schema import Schema
from analysis.method import schema as method_schema
from analysis.method.integration import Algorithm, Integration
from analysis.method.integration import TimedEvent as EngineEvent
from analysis.stored.loading import load_stored
from chromlims.audit.records import ALWAYS, JSONText, Record
from chromlims.methods.versioning import (
    Version,
    VersionRow,
    VersionState,
    effective_version,
    version_is_frozen,
)
from chromlims.web.schema_forms import with_titles
from wording import Message, gettext, joined


class Method(Record):
    frozen_when = ALWAYS

    name = models.CharField(max_length=100, unique=True)

    class Meta:
        ordering = ["name"]

    @property
    def display_name(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("methods:method", args=[self.pk])

    @property
    def current(self) -> "MethodVersion | None":
        return effective_version(self.versions)

    @property
    def latest(self) -> "MethodVersion | None":
        """The latest version is the newest that is not discarded, and may be a draft."""
        return self.versions.exclude(state=VersionState.DISCARDED).last()


class MethodVersion(Version):
    noun = "method"

    method = models.ForeignKey(Method, models.PROTECT, related_name="versions")
    # Every single-valued setting, defaults too: a later release's defaults must not change a method.
    settings = JSONText(default=dict)

    class Meta(Version.Meta):
        constraints = [models.UniqueConstraint("method", "number", name="one_method_version_per_number")]

    @property
    def display_name(self) -> Message:
        return gettext("{method} v{number}", method=self.method, number=self.number)

    def get_absolute_url(self) -> str:
        return reverse("methods:version", args=[self.pk])

    def siblings(self) -> models.QuerySet[Self]:
        return type(self).objects.filter(method=self.method)

    def parts(self) -> list[Record]:
        return [self.method, self, *(row for model in ROW_MODELS for row in model.of(self))]

    def display_values(self, field: models.Field) -> dict[str, Any]:
        if field.name == "settings":
            return with_titles(engine.Method, self.settings, LABELS)
        return super().display_values(field)

    @property
    def algorithm(self) -> Algorithm:
        """The integration algorithm is read from the settings alone, with no query for the rows."""
        return load_stored(Integration, self.settings["integration"]).algorithm

    def definition(self) -> engine.Method:
        rows = {model: [row.values() for row in model.of(self)] for model in ROW_MODELS}
        return load_stored(engine.Method, with_rows(self.settings | {"name": self.method.name}, rows))


def _optional_number() -> Any:
    return models.FloatField(null=True, blank=True)


def _optional_text(max_length: int = 100) -> Any:
    return models.CharField(max_length=max_length, blank=True)


class MethodRow(VersionRow):
    frozen_when = closed_when = version_is_frozen("methods_methodversion")
    schema: ClassVar[type[Schema]]
    path: ClassVar[tuple[str, ...]]  # where the engine's method holds these rows

    version = models.ForeignKey(MethodVersion, models.PROTECT, related_name="+")

    class Meta(VersionRow.Meta):
        abstract = True

    @property
    def display_name(self) -> Message:
        first, *rest = (getattr(self, name) for name in self.identity)
        return joined(", ", [first if self.identity == ("name",) else LABELS.get(first, first), *rest])

    def display_values(self, field: models.Field) -> dict[str, Any]:
        if field.name in self.schema.model_fields:
            return with_titles(self.schema, {field.name: getattr(self, field.name)}, LABELS)
        return super().display_values(field)

    def values(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in self.schema.model_fields}
        return {name: value for name, value in values.items() if value not in ("", None)}

    @classmethod
    def columns(cls, values: dict[str, Any]) -> dict[str, Any]:
        texts = {field.name for field in cls._meta.fields if isinstance(field, models.CharField)}
        return {name: "" if value is None and name in texts else value for name, value in values.items()}


class Component(MethodRow):
    noun = "component"
    schema, path, identity = method_schema.Component, ("components",), ("name",)

    name = models.CharField(max_length=100)
    rt_min = _optional_number()
    window_min = models.FloatField()
    rrt = _optional_number()
    reference = _optional_text()
    pick = models.CharField(max_length=20)
    main = models.BooleanField(default=False)
    negative = models.BooleanField(default=False)
    correction_factor = _optional_number()
    internal_standard = _optional_text()
    neighbour = _optional_text()
    solvent = models.BooleanField(default=False)
    salt_factor = _optional_number()
    label_claim_mg = _optional_number()
    carbon_number = models.PositiveIntegerField(null=True, blank=True)
    retention_index = _optional_number()
    index_window = _optional_number()


class Criterion(MethodRow):
    noun = "criterion"
    schema, path, identity = method_schema.Criterion, ("suitability",), ("measure", "component")

    measure = models.CharField(max_length=40)
    component = _optional_text()
    min = _optional_text(30)
    max = _optional_text(30)
    other = _optional_text()
    injections = models.PositiveIntegerField(null=True, blank=True)
    start_min = _optional_number()
    end_min = _optional_number()
    unrounded = models.BooleanField(default=False)
    on = _optional_text(20)
    solution = _optional_text()
    upper_limit = _optional_number()
    flag = _optional_text(20)

    class Meta(MethodRow.Meta):
        verbose_name_plural = "criteria"


class TimedEvent(MethodRow):
    noun = "timed_event"
    schema, path, identity = EngineEvent, ("integration", "events"), ("event",)

    event = models.CharField(max_length=40)
    start_min = models.FloatField()
    end_min = _optional_number()
    value = _optional_number()


ROW_MODELS: tuple[type[MethodRow], ...] = (Component, Criterion, TimedEvent)
_Rows = dict[type[MethodRow], list[dict[str, Any]]]


def with_rows(settings: dict[str, Any], rows: _Rows) -> dict[str, Any]:
    """Join the settings and rows into the engine's method, as plain data."""
    whole = dict(settings)
    for model, values in rows.items():
        holder = whole
        for section in model.path[:-1]:
            holder[section] = holder = dict(holder.get(section, {}))
        holder[model.path[-1]] = values
    return whole


def split_rows(definition: engine.Method) -> tuple[dict[str, Any], _Rows]:
    """Split the engine's method into settings and rows, as the inverse of `with_rows`."""
    settings, rows = definition.model_dump(mode="json", exclude={"limits"}), {}
    for model in ROW_MODELS:
        holder = settings
        for section in model.path[:-1]:
            holder = holder[section]
        rows[model] = holder.pop(model.path[-1])
    return settings, rows
