"""The order and headings in which a method is shown, in its form and on its page."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from analysis import method as engine
from analysis.offers import settings_in_use
from analysis.schema import Schema
from chromlims.methods.models import Component, Criterion, MethodRow, TimedEvent
from chromlims.web.schema_forms import plain_type


@dataclass(frozen=True)
class Part:
    """One section of settings, or one table of rows."""

    title: str
    path: tuple[str, ...]
    rows: type[MethodRow] | None = None
    about: str = ""
    folded: bool = False  # most methods leave it alone

    @property
    def name(self) -> str:
        return "_".join(self.path) or "method"

    @property
    def schema(self) -> type[Schema]:
        if self.rows:
            return self.rows.schema
        schema: type[Schema] = engine.Method
        for section in self.path:
            schema = plain_type(schema.model_fields[section])
        return schema

    def within(self, method: dict[str, Any]) -> Any:
        found: Any = method
        for section in self.path:
            found = (found or {}).get(section)
        return found


def _table(title: str, rows: type[MethodRow], about: str, folded: bool = False) -> Part:
    return Part(title, rows.path, rows, about, folded)


PARTS = (
    Part("General", ()),
    Part("Quantitation", ("quantitation",)),
    _table(
        "Components", Component, "Give each a retention time, or a retention relative to a reference peak."
    ),
    _table(
        "System suitability",
        Criterion,
        "Each must pass for the run to be valid. Check the limits against the current monograph.",
    ),
    Part(
        "Integration",
        ("integration",),
        about="With none of these set, the trace itself decides.",
        folded=True,
    ),
    _table("Timed events", TimedEvent, "Settings that hold over a window of time.", folded=True),
    Part("Dead time and retention indices", ("retention",), folded=True),
)


def unused(part: Part, technique: str) -> set[str]:
    """The part's fields that this technique has no use for."""
    by_technique = part.schema in (engine.Quantitation, engine.Component)
    return set(part.schema.model_fields) - settings_in_use(technique) if by_technique else set()


def stated(schema: type[Schema], values: dict[str, Any], every: bool) -> Iterator[tuple[str, str, Any]]:
    """(name, title, value) of the single-valued fields that are set. `every` takes in defaults too."""
    for name, info in schema.model_fields.items():
        value = values.get(name)
        if (
            info.title
            and value is not None
            and not isinstance(value, dict)
            and (every or value != info.default)
        ):
            yield name, info.title, value
