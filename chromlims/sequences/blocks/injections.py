"""These functions show injections: their peaks, files and table rows."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

from django.urls import reverse

from analysis.core.labels import LABELS, PEAK_CODES
from analysis.core.trace import VendorPeak
from analysis.results.output import InjectionResult, NamedPeak
from analysis.results.peak import Peak
from analysis.sequence.table import LOT_FIELDS
from chromlims.sequences.labels import field_label
from chromlims.sequences.models import Injection, Run
from chromlims.web.blocks import known_facts
from chromlims.web.formatting import NO_VALUE, format_datetime, format_fixed, format_number, format_trimmed
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from wording import gettext, joined

# The peak table has room only for a word. A flag that is not listed is shown by its name.
_PEAK_FLAGS = {
    "undersampled": gettext("undersampled"),
    "saturated": gettext("saturated"),
    "truncated": gettext("truncated"),
    "shoulder": gettext("shoulder"),
    "sum": gettext("sum"),
    "manual": gettext("manual"),
}


def peak_table(injection: InjectionResult) -> Table:
    total = sum(named.peak.area for named in injection.peaks)
    indexed = any(named.retention_index for named in injection.peaks)
    rows = [
        [
            named.component or "",
            format_fixed(named.peak.rt_min, 3),
            format_fixed(named.retention_index, 1) if indexed else format_fixed(named.rrt, 2),
            format_number(named.peak.area),
            format_fixed(100 * named.peak.area / total, 2) if total else NO_VALUE,
            format_number(named.peak.height, 5),
            format_fixed(named.plates, 0),
            format_fixed(named.peak.tailing, 2),
            format_fixed(named.resolution, 2),
            _peak_type(named.peak),
        ]
        for named in injection.peaks
    ]
    unit = injection.unit or gettext("signal")
    header = [
        gettext("Component"),
        gettext("Time (min)"),
        gettext("Index") if indexed else gettext("RRT"),
        gettext("Area ({unit}·s)", unit=unit),
        gettext("Area %"),
        gettext("Height ({unit})", unit=unit),
    ]
    return Table(
        [*header, gettext("Plates"), gettext("Tailing"), gettext("Rs"), gettext("Type")],
        rows,
        numeric=range(1, 9),
    )


def _peak_type(peak: Peak) -> str:
    sign = gettext("negative") if peak.negative else ""
    return joined(" ", [peak.code, sign, *(_PEAK_FLAGS.get(flag, flag) for flag in peak.flags)])


def peak_type_key(injection: InjectionResult) -> list[Text]:
    """Explain the peak table's types. A table of plain baseline peaks needs no key."""
    peaks = [named.peak for named in injection.peaks]
    letters = {letter for peak in peaks for letter in peak.code}
    meanings = [joined(" ", [letter, meaning]) for letter, meaning in PEAK_CODES.items() if letter in letters]
    key = gettext("Type gives a peak's start and end: {meanings}.", meanings=meanings)
    if any("sum" in peak.flags for peak in peaks):
        about_sums = gettext("A sum is several peaks, with the time and height of the tallest.")
        return [Text(joined(" ", [key, about_sums]), "muted")]
    return [Text(key, "muted")] if letters - {"B"} else []


def vendor_comparison(vendor: Sequence[VendorPeak], ours: Sequence[NamedPeak]) -> list[Block]:
    rows = []
    for theirs in vendor:
        covering = [n.peak for n in ours if n.peak.start_min <= theirs.rt_min <= n.peak.end_min]
        peak = min(covering, key=lambda p: abs(p.rt_min - theirs.rt_min), default=None)
        difference = f"{100 * (peak.area / abs(theirs.area) - 1):+.2f}" if peak and theirs.area else NO_VALUE
        own_cells = (
            [format_fixed(peak.rt_min, 3), format_number(peak.area)]
            if peak
            else [gettext("not found"), NO_VALUE]
        )
        rows.append(
            [
                theirs.name,
                format_fixed(theirs.rt_min, 3),
                own_cells[0],
                format_number(theirs.area),
                own_cells[1],
                difference,
            ]
        )
    header = [
        gettext("Vendor's name"),
        gettext("Vendor's time (min)"),
        gettext("Our time (min)"),
        gettext("Vendor's area"),
        gettext("Our area"),
    ]
    about = Text(
        gettext("These come from the peak table in the file, for comparison only. No result uses them."),
        "muted",
    )
    table = Table([*header, gettext("Area difference (%)")], rows, numeric=range(1, 6))
    return [Section(gettext("Compare with the vendor's peaks"), [about, table], folded=True)] if rows else []


def raw_file_link(injection: Injection) -> Text:
    return Text(injection.file_name, link=reverse("sequences:raw_file", args=[injection.pk]))


def file_facts(injection: Injection) -> Facts:
    facts = {
        gettext("Format"): injection.reader,
        gettext("Channels"): injection.channels,
        gettext("Name in the file"): injection.stated_name,
        gettext("Operator in the file"): injection.operator,
        gettext("Instrument in the file"): injection.stated_instrument,
        gettext("Acquired"): format_datetime(injection.acquired_at),
        gettext("Uploaded"): format_datetime(injection.uploaded_at),
        gettext("SHA-256"): injection.file.sha256,
    }
    return known_facts({gettext("Raw file"): raw_file_link(injection), **facts})


def _describe_numbers(values: dict[str, Any]) -> str:
    """List every number of a table row, whichever the technique asks for."""
    descriptions = []
    for name, value in values.items():
        if name in LOT_FIELDS or isinstance(value, float):
            descriptions.append(joined(" ", [field_label(name), _as_typed(value)]))
        elif isinstance(value, dict) and name != "hints":
            descriptions += [
                joined(" ", [field_label(name, component), _as_typed(cell)])
                for component, cell in value.items()
            ]
    return joined("; ", descriptions)


def _as_typed(value: str | float) -> str:
    return value if isinstance(value, str) else format_trimmed(value)


def run_table(run: Run, positions: Sequence[int] | None = None) -> Table:
    """Return the sequence table as it was when the run was made.

    The whole table also has today's remarks. A part of it, as a certificate shows, leaves them out.
    """
    remarks = (
        {}
        if positions is not None
        else dict(run.sequence.injections.exclude(remark="").values_list("pk", "remark"))
    )
    rows: list[list[Cell]] = []
    for position, row in enumerate(run.inputs.injections, 1):
        if positions is None or position in positions:
            url = reverse("sequences:raw_file", args=[run.context["injections"][position - 1]])
            rows.append(
                [
                    str(position),
                    Text(row.file, link=url),
                    LABELS[row.type],
                    row.sample or "",
                    row.preparation or "",
                    "; ".join(run.context["lots"][position - 1]),
                    _describe_numbers(row.model_dump(exclude_defaults=True)),
                    Text(gettext("Excluded: {reason}", reason=row.excluded), "warn") if row.excluded else "",
                    remarks.get(run.context["injections"][position - 1], ""),
                ]
            )
    header = [
        gettext("No."),
        gettext("File"),
        gettext("Type"),
        gettext("Sample"),
        gettext("Prep."),
        gettext("Standard lot"),
        gettext("Values entered"),
        gettext("Notes"),
        gettext("Remark"),
    ]
    used = [n < 3 or any(row[n] for row in rows) for n in range(len(header))]  # paper has no room to spare
    return Table(list(compress(header, used)), [list(compress(row, used)) for row in rows], numeric=[0])


def files_table(injections: Sequence[Injection]) -> Table:
    rows: list[list[Cell]] = [
        [
            str(i.position),
            raw_file_link(i),
            i.type_label,
            i.sample.number if i.sample else i.solution,
            format_datetime(i.acquired_at),
            Text(i.read_error_message, "bad") if i.read_error else i.reader,
        ]
        for i in injections
    ]
    return Table(
        [
            gettext("No."),
            gettext("File"),
            gettext("Type"),
            gettext("Sample"),
            gettext("Acquired"),
            gettext("Format"),
        ],
        rows,
        numeric=[0],
    )
