"""These functions show injections: their peaks, files and table rows."""

from collections.abc import Sequence
from itertools import compress

from django.urls import reverse

from analysis.core.labels import LABELS, PEAK_CODES
from analysis.core.trace import VendorPeak
from analysis.results.output import InjectionResult, NamedPeak
from analysis.results.peak import Peak
from analysis.sequence.table import LOT_FIELDS
from chromlims.sequences.models import Injection, Run
from chromlims.web.blocks import known_facts
from chromlims.web.formatting import NO_VALUE, format_datetime, format_fixed, format_number, format_trimmed
from reports.blocks import Block, Cell, Facts, Section, Table, Text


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
    unit = injection.unit or "signal"
    header = [
        "Component",
        "Time (min)",
        "Index" if indexed else "RRT",
        f"Area ({unit}·s)",
        "Area %",
        f"Height ({unit})",
    ]
    return Table([*header, "Plates", "Tailing", "Rs", "Type"], rows, numeric=range(1, 9))


def _peak_type(peak: Peak) -> str:
    code = f"{peak.code} negative" if peak.negative else peak.code
    return " ".join([code, *peak.flags])


def peak_type_key(injection: InjectionResult) -> list[Text]:
    """Explain the peak table's types. A table of plain baseline peaks needs no key."""
    peaks = [named.peak for named in injection.peaks]
    letters = {letter for peak in peaks for letter in peak.code}
    meanings = [f"{letter} {meaning}" for letter, meaning in PEAK_CODES.items() if letter in letters]
    key = f"Type gives a peak's start and end: {', '.join(meanings)}."
    if any("sum" in peak.flags for peak in peaks):
        return [Text(f"{key} A sum is several peaks, with the time and height of the tallest.", "muted")]
    return [Text(key, "muted")] if letters - {"B"} else []


def vendor_comparison(vendor: Sequence[VendorPeak], ours: Sequence[NamedPeak]) -> list[Block]:
    rows = []
    for theirs in vendor:
        covering = [n.peak for n in ours if n.peak.start_min <= theirs.rt_min <= n.peak.end_min]
        peak = min(covering, key=lambda p: abs(p.rt_min - theirs.rt_min), default=None)
        difference = f"{100 * (peak.area / abs(theirs.area) - 1):+.2f}" if peak and theirs.area else NO_VALUE
        own_cells = (
            [format_fixed(peak.rt_min, 3), format_number(peak.area)] if peak else ["not found", NO_VALUE]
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
    header = ["Vendor's name", "Vendor's time (min)", "Our time (min)", "Vendor's area", "Our area"]
    about = Text("From the peak table in the file, for comparison only: no result uses it.", "muted")
    table = Table([*header, "Area difference (%)"], rows, numeric=range(1, 6))
    return [Section("Compare with the vendor's peaks", [about, table], folded=True)] if rows else []


def raw_file_link(injection: Injection) -> Text:
    return Text(injection.file_name, link=reverse("sequences:raw_file", args=[injection.pk]))


def file_facts(injection: Injection) -> Facts:
    facts = {
        "Format": injection.reader,
        "Channels": injection.channels,
        "Name in the file": injection.stated_name,
        "Operator in the file": injection.operator,
        "Instrument in the file": injection.stated_instrument,
        "Acquired": format_datetime(injection.acquired_at),
        "Uploaded": format_datetime(injection.uploaded_at),
        "SHA-256": injection.file.sha256,
    }
    return known_facts({"Raw file": raw_file_link(injection), **facts})


def _describe_numbers(values: dict[str, object]) -> str:
    """List every number of a table row, whichever the technique asks for."""
    descriptions = []
    for name, value in values.items():
        title = (
            name.replace("_mg", " (mg)").replace("_ml", " (mL)").replace("_percent", " (%)").replace("_", " ")
        )
        if name in LOT_FIELDS:
            descriptions.append(
                f"{LOT_FIELDS[name]} {value if isinstance(value, str) else format_trimmed(float(str(value)))}"
            )
        elif isinstance(value, float):
            descriptions.append(f"{title} {format_trimmed(value)}")
        elif isinstance(value, dict) and name != "hints":
            for component, cell in value.items():
                label = _PER_COMPONENT_LABELS.get(name, title)
                descriptions.append(
                    f"{label} {component} {cell if isinstance(cell, str) else format_trimmed(cell)}"
                )
    return "; ".join(descriptions)


_PER_COMPONENT_LABELS = {
    "amounts": "amount of",
    "potencies": "potency (%) of",
    "excluded_points": "point excluded of",
}


def run_table(run: Run, positions: Sequence[int] | None = None) -> Table:
    """Return the sequence table as it was when the run was made."""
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
                    Text(f"Excluded: {row.excluded}", "warn") if row.excluded else "",
                ]
            )
    header = ["No.", "File", "Type", "Sample", "Prep.", "Standard lot", "Stated", "Notes"]
    used = [n < 3 or any(row[n] for row in rows) for n in range(len(header))]  # paper has no room to spare
    return Table(list(compress(header, used)), [list(compress(row, used)) for row in rows], numeric=[0])


def files_table(injections: Sequence[Injection]) -> Table:
    rows: list[list[Cell]] = [
        [
            str(i.position),
            raw_file_link(i),
            i.type_label,
            str(i.sample or i.solution),
            format_datetime(i.acquired_at),
            Text(i.read_error, "bad") if i.read_error else i.reader,
        ]
        for i in injections
    ]
    return Table(["No.", "File", "Type", "Sample", "Acquired", "Format"], rows, numeric=[0])
