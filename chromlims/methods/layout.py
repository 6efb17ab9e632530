"""This module gives the order and headings of a method's sections, in its editor and on its page."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

from analysis.checks import method as engine
from analysis.core.schema import Schema
from analysis.gpc.checks import GPC_SETTINGS
from analysis.gpc.rules import GpcRules
from analysis.method import schema as method_schema
from analysis.method.gpc import Gpc
from analysis.method.integration import SHARES
from analysis.techniques import TECHNIQUES
from chromlims.methods.models import Component, Criterion, MethodRow, TimedEvent
from chromlims.web.schema_forms import plain_type
from wording import gettext

_TECHNIQUE_SETTINGS = {str(name): technique.used_settings for name, technique in TECHNIQUES.items()}
GPC_KINDS = get_args(Gpc.model_fields["calibration"].annotation)


@dataclass(frozen=True)
class MethodSection:
    """A section is one group of a method's settings, or one table of its rows."""

    title: str
    path: tuple[str, ...]
    rows: type[MethodRow] | None = None
    about: str = ""
    folded: bool = False  # most methods leave it alone
    rare: tuple[str, tuple[str, ...]] = ("", ())  # a heading, and the settings that are folded under it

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

    @property
    def optional(self) -> bool:
        """An optional section is left out of the method unless someone changes it."""
        return self.path[:1] == ("gpc",)

    def within(self, method: dict[str, Any]) -> Any:
        found: Any = method
        for section in self.path:
            found = (found or {}).get(section)
        return found


def _table(title: str, rows: type[MethodRow], about: str, folded: bool = False) -> MethodSection:
    return MethodSection(title, rows.path, rows, about, folded)


SECTIONS = (
    MethodSection(gettext("General"), ()),
    _table(
        gettext("Components"),
        Component,
        gettext("Give each a retention time, or a retention relative to a reference peak."),
    ),
    MethodSection(gettext("Quantitation"), ("quantitation",)),
    MethodSection(
        gettext("GPC and dextran"),
        ("gpc",),
        about=gettext("Choosing a calibration makes this a GPC method."),
        folded=True,
    ),
    MethodSection(
        gettext("Mark–Houwink constants"),
        ("gpc", "mark_houwink"),
        about=gettext("For universal calibration."),
        folded=True,
    ),
    MethodSection(gettext("Flow marker"), ("gpc", "flow_marker"), folded=True),
    MethodSection(gettext("Viscometer"), ("gpc", "viscometer"), folded=True),
    _table(
        gettext("System suitability"),
        Criterion,
        gettext(
            "Each must pass for the run to be valid. An empty component follows the main peak. Check "
            "the limits against the current monograph."
        ),
    ),
    MethodSection(
        gettext("Integration"),
        ("integration",),
        about=gettext("If you leave these empty, they are worked out from the chromatogram."),
        folded=True,
        rare=(gettext("Skim ratio, and where peaks start and end"), ("skim_ratio", *SHARES)),
    ),
    _table(
        gettext("Timed events"),
        TimedEvent,
        gettext(
            "Settings that hold over a window of time. Baseline points and forced drop lines need only "
            "“From”."
        ),
        folded=True,
    ),
    MethodSection(gettext("Dead time and retention indices"), ("retention",), folded=True),
)


def mode_of(definition: engine.Method) -> str:
    """Return the method's technique or, for GPC, its kind of calibration. This decides the fields in use."""
    return definition.gpc.calibration if definition.gpc else definition.quantitation.technique


def unused_fields(part: MethodSection, mode: str) -> set[str]:
    """Return the section's fields that a technique, or a kind of GPC calibration, does not use."""
    fields, gpc = set(part.schema.model_fields), mode in GPC_KINDS
    if part.schema in (method_schema.Quantitation, method_schema.Component):
        return fields - (GpcRules.used_settings if gpc else _TECHNIQUE_SETTINGS[mode])
    if part.path[:1] != ("gpc",):
        return set()
    in_use = GPC_SETTINGS[mode] if gpc else {"calibration"}
    if len(part.path) == 1:
        return fields - in_use
    return set() if part.path[1] in in_use else fields


def filled_fields(
    schema: type[Schema], values: dict[str, Any], every: bool
) -> Iterator[tuple[str, str, Any]]:
    """Yield (name, title, value) of each single-valued field that is set. `every` includes defaults."""
    for name, info in schema.model_fields.items():
        value = values.get(name)
        if (
            info.title
            and value not in (None, [])
            and not isinstance(value, dict)
            and (every or value != info.default)
        ):
            yield name, info.title, value
