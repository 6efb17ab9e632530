"""This module compares two runs of a sequence: their settings, their criteria and their results."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

from pydantic.fields import FieldInfo

from analysis.core.labels import LABELS
from analysis.core.limits import compare
from analysis.core.schema import Schema
from analysis.method.integration import ManualEdit
from analysis.sequence.conditions import WORDS
from analysis.sequence.table import LOT_FIELDS
from chromlims.sequences.models import NOT_EVALUATED, OUT_OF_SPECIFICATION, Run
from chromlims.web.formatting import NO_VALUE, with_unit
from chromlims.web.schema_forms import display_value
from reports.blocks import Block, Cell, Table, Text
from wording import capitalised, coded, gettext, joined

_Key = TypeVar("_Key", bound=Hashable)

# The titles of the fields that have none in their schema.
_TITLES = {
    "method": gettext("Method"),
    "conditions": gettext("Conditions"),
    "limits": gettext("Limits"),
    "integration": gettext("Integration"),
    "events": gettext("Timed events"),
    "quantitation": gettext("Quantitation"),
    "retention": gettext("Retention"),
    "components": gettext("Components"),
    "suitability": gettext("Suitability"),
    "type": gettext("Type"),
    "sample": gettext("Sample"),
    "preparation": gettext("Preparation"),
    "weight_mg": gettext("Weight (mg)"),
    "volume_ml": gettext("Volume (mL)"),
    "dilution": gettext("Dilution"),
    "amounts": gettext("Amount"),
    "potencies": gettext("Potency (%)"),
    "added": gettext("Added"),
    "water_percent": gettext("Water (%)"),
    "unit_weight_mg": gettext("Unit weight (mg)"),
    "percent_of_test": gettext("% of the test solution"),
    **{name: capitalised(label) for name, label in LOT_FIELDS.items()},
    "excluded_points": gettext("Excluded from the curve"),
    "excluded": gettext("Excluded"),
    "hints": gettext("Reading the file"),
    "manual": gettext("Manual integration"),
    "action": gettext("Action"),
    "at_min": gettext("At (min)"),
    "start_min": gettext("From (min)"),
    "end_min": gettext("To (min)"),
    "name": gettext("Name"),
    "unit": gettext("Unit"),
    "min": gettext("At least"),
    "max": gettext("At most"),
    "values": gettext("Determinations"),
    "decimals": gettext("Decimals"),
    "requirement": gettext("Requirement"),
    "observation": gettext("Observation"),
    "complies": gettext("Complies"),
}
_CHOICES = {**LABELS, **WORDS}
_MANUAL_ACTIONS = {
    "move": gettext("Move the limits"),
    "split": gettext("Split the peak"),
    "add": gettext("Add a peak"),
    "drop": gettext("Remove the peak"),
}


class _Setting(NamedTuple):
    titles: tuple[object, ...]
    value: object
    shown: str


class _Outcome(NamedTuple):
    name: str
    reported: str
    verdict: str  # as of a result; a criterion that fails is out of specification
    outside_limits: bool = False  # the figure is, even if it got no verdict


_NO_SETTING = _Setting((), None, NO_VALUE)
_CONFORMS = "conforms"
_NO_OUTCOME = _Outcome("", gettext("not there"), _CONFORMS)  # so a failure that was removed counts as a pass
_Settings = Iterator[tuple[tuple[object, ...], _Setting]]  # each with its path of field names


def compare_runs(before: Run, after: Run) -> tuple[list[Block], bool]:
    """Return what differs between two runs, and whether anything passes that did not pass before."""
    rows: list[list[Cell]] = []
    old, new = _settings(before), _settings(after)
    for path, setting in (old | new).items():
        was, now = old.get(path, _NO_SETTING), new.get(path, _NO_SETTING)
        if was.value != now.value:
            rows.append([joined(", ", setting.titles), was.shown, now.shown, ""])
    now_passes = after.reportable and not before.reportable
    earlier, later = _outcomes(before), _outcomes(after)
    for identity, outcome in (earlier | later).items():
        first, second = earlier.get(identity, _NO_OUTCOME), later.get(identity, _NO_OUTCOME)
        now_passes |= second.verdict == _CONFORMS and first.verdict != _CONFORMS
        if (first.reported, first.verdict) != (second.reported, second.verdict):
            rows.append([outcome.name, first.reported, second.reported, _note(first, second, before)])
    numbers = {"before": before.number, "after": after.number}
    if not rows:
        same = gettext("Nothing differs between run {before} and run {after}.", **numbers)
        return [Text(same, "muted")], now_passes
    runs = (gettext("Run {number}", number=number) for number in numbers.values())
    caption = gettext("From run {before} to run {after}", **numbers)
    return [Table([gettext("What"), *runs, gettext("Note")], rows, caption=caption)], now_passes


def _note(first: _Outcome, second: _Outcome, before: Run) -> Cell:
    """Say how a verdict improved. A result that was not evaluated had not failed."""
    if first.verdict == OUT_OF_SPECIFICATION and second.verdict == _CONFORMS:
        return Text(coded("from_fail_to_pass", "From fail to pass"), "bad")
    if first.verdict == OUT_OF_SPECIFICATION and second.verdict == NOT_EVALUATED:
        return Text(coded("from_fail_to_not_evaluated", "From fail to not evaluated"), "bad")
    if first.verdict != NOT_EVALUATED or second.verdict != _CONFORMS or second is _NO_OUTCOME:
        return ""
    if first.outside_limits:
        return Text(
            coded("from_outside_limits_to_pass", "From outside the limits, but not evaluated, to pass"), "bad"
        )
    if not before.reportable:
        return Text(coded("from_invalid_run_to_pass", "From a run that was not valid to pass"), "warn")
    return Text(coded("from_not_evaluated_to_pass", "From not evaluated to pass"), "warn")


def _numbered(keys: Iterable[_Key]) -> Iterator[tuple[_Key, int]]:
    """Give each key its place among equal ones, since files and criteria can share a name."""
    seen: Counter[_Key] = Counter()
    for key in keys:
        seen[key] += 1
        yield key, seen[key]


def _with_place(name: str, place: int) -> str:
    return name if place == 1 else joined(" ", [name, f"({place})"])


def _settings(run: Run) -> dict[tuple[object, ...], _Setting]:
    inputs = run.inputs
    settings = dict(_fields(inputs, ("method", "conditions", "limits"), (), ()))
    order = ", ".join(row.file for row in inputs.injections)
    settings["order",] = _Setting((gettext("Order of the injections"),), order, order)
    if source := run.calibration:
        settings["calibration",] = _Setting((gettext("Stored calibration"),), source.key, source.display_name)
    by_id = dict(zip(run.context.get("injections", ()), inputs.injections, strict=True))
    rows = [by_id[pk] for pk in sorted(by_id)]
    for row, (file, place) in zip(rows, _numbered(row.file for row in rows), strict=True):
        names = [name for name in type(row).model_fields if name != "file"]
        settings.update(_fields(row, names, ("file", file, place), (_with_place(file, place),)))
    for entry in inputs.typed:
        settings.update(_fields(entry, type(entry).model_fields, ("typed", entry.name), (entry.name,)))
    return settings


def _fields(
    schema: Schema, names: Iterable[str], path: tuple[object, ...], titles: tuple[object, ...]
) -> _Settings:
    choices = _MANUAL_ACTIONS if isinstance(schema, ManualEdit) else _CHOICES
    for name in names:
        info = type(schema).model_fields[name]
        title = info.title or _TITLES.get(name, name)
        yield from _values(getattr(schema, name), info, choices, (*path, name), (*titles, title))


def _values(
    value: Any,
    info: FieldInfo,
    choices: Mapping[str, str],
    path: tuple[object, ...],
    titles: tuple[object, ...],
) -> _Settings:
    if isinstance(value, Schema):
        yield from _fields(value, type(value).model_fields, path, titles)
    elif isinstance(value, dict | list | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _values(item, info, choices, (*path, key), (*titles, key))
    elif value not in (None, ""):
        yield path, _Setting(titles, value, display_value(info, value, choices))


def _criterion_identities(run: Run) -> Iterator[Hashable]:
    """Yield what tells each criterion from the others. The method's come first, then the technique's."""
    stated = run.inputs.method.suitability
    for criterion in stated:
        yield criterion.measure, criterion.component, criterion.flag, criterion.other, criterion.solution
    for check in run.output.suitability[len(stated) :]:
        # The markers' RSD is one check, whichever injections it covers. The others are of one injection.
        positions = () if check.measure == "marker_rsd" else tuple(o.position for o in check.observations)
        yield check.measure, check.component, positions


def _outcomes(run: Run) -> dict[Hashable, _Outcome]:
    """Return the reported value of each criterion and result, with its verdict."""
    outcomes: dict[Hashable, _Outcome] = {}
    for c, (identity, place) in zip(
        run.output.suitability, _numbered(_criterion_identities(run)), strict=True
    ):
        name = _with_place(joined(" ", [c.label, c.component]), place)
        verdict = _CONFORMS if c.passed else OUT_OF_SPECIFICATION
        outcomes[identity, place] = _Outcome(name, c.reported or NO_VALUE, verdict)
    for r in run.output.results:
        if r.verdict:
            name = joined(" ", [r.sample, r.label, r.component])
            reported = with_unit(r.reported or NO_VALUE, r.unit)
            values = [value for value in (r.value, *(p.value for p in r.preparations)) if value is not None]
            rounding = run.inputs.method.rounding
            outside = any(compare(value, r.min, r.max, rounding).passed is False for value in values)
            outcomes[r.sample, r.quantity, r.component] = _Outcome(name, reported, r.verdict, outside)
    return outcomes
