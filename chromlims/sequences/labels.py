"""These labels name a row's cells and manual steps, on a run's page and in the audit trail."""

from collections.abc import Mapping
from typing import Any

from analysis.sequence.columns import BY_COMPONENT
from analysis.sequence.table import LOT_FIELDS
from wording import gettext, joined

MANUAL_ACTIONS = {
    "move": gettext("Move limits"),
    "split": gettext("Split"),
    "add": gettext("Add a peak"),
    "drop": gettext("Drop"),
}
_MANUAL_TIMES = {
    "at_min": gettext("peak at (min)"),
    "start_min": gettext("start (min)"),
    "end_min": gettext("end (min)"),
}
_NUMBERS = {
    "weight_mg": gettext("weight (mg)"),
    "volume_ml": gettext("volume (mL)"),
    "dilution": gettext("dilution"),
    "water_percent": gettext("water (%)"),
    "unit_weight_mg": gettext("unit weight (mg)"),
    "percent_of_test": gettext("percent of test"),
    **LOT_FIELDS,
}


def field_label(field: str, component: str = "") -> str:
    """Return the label of a field of the engine's Injection. One that has no label is shown by its name."""
    if not component:
        return _NUMBERS.get(field, field)
    labels = {
        "amounts": gettext("amount of {component}", component=component),
        "potencies": gettext("potency (%) of {component}", component=component),
        "added": gettext("added {component}", component=component),
        "excluded_points": gettext("{component} point excluded because", component=component),
    }
    return labels.get(field) or joined(" ", [field, component])


def column_label(column: str) -> str:
    """Return the label of a sequence file's column, such as "weight_mg" or "amount:Drug"."""
    prefix, _, component = column.partition(":")
    return field_label(BY_COMPONENT.get(prefix, prefix) if component else prefix, component)


def labelled_step(step: Mapping[str, Any]) -> dict[str, Any]:
    """Return a stored step of manual integration, with labels in place of its keys."""
    times = {_MANUAL_TIMES.get(name, name): time for name, time in step.items() if name != "action"}
    return {gettext("step"): MANUAL_ACTIONS[step["action"]], **times}
