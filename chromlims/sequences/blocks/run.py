"""These functions assemble a run for its page and its report."""

from collections.abc import Iterable

from analysis.core.labels import LABELS
from analysis.evaluation.manual_results import ManualResult
from analysis.sequence.conditions import WORDS, Conditions
from chromlims.samples.models import Sample
from chromlims.sequences.blocks import results
from chromlims.sequences.blocks.advice import advice_sections
from chromlims.sequences.blocks.calibration import calibration_section
from chromlims.sequences.blocks.gas import gas_section
from chromlims.sequences.blocks.gpc import gpc_sections
from chromlims.sequences.blocks.injections import run_table
from chromlims.sequences.blocks.second_look import second_look_section
from chromlims.sequences.blocks.status import run_status
from chromlims.sequences.models import Run, Sequence
from chromlims.web.formatting import NO_VALUE, format_datetime, format_exact, with_unit
from chromlims.web.pages import link
from chromlims.web.schema_forms import display_value
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from wording import coded, gettext


def sequence_facts(sequence: Sequence) -> Facts:
    return Facts(
        [
            (gettext("Method"), link(sequence.version)),
            (gettext("Instrument"), link(sequence.instrument)),
            (gettext("Column"), link(sequence.column) if sequence.column else NO_VALUE),
            (gettext("Started by"), sequence.analyst.name),
        ]
    )


def algorithm_label(run: Run) -> str:
    return LABELS[run.inputs.method.integration.algorithm]


def software_note(run: Run) -> Text:
    """The note names the software that made the run's numbers."""
    if (used := run.output.software) is None:
        note = coded(
            "computed_by_engine",
            "Computed by engine {engine}, which recorded no release or libraries.",
            engine=run.engine,
        )
    else:
        note = coded(
            "computed_by_release",
            "Computed by ChromLIMS {release}, engine {engine}, NumPy {numpy}, SciPy {scipy}.",
            release=used.release,
            engine=run.engine,
            numpy=used.numpy,
            scipy=used.scipy,
        )
    return Text(note, "muted")


def run_facts(run: Run) -> Facts:
    if run.method_version is None:
        return Facts(
            [
                (gettext("Run"), str(run.number)),
                (gettext("Entered"), format_datetime(run.created_at)),
                (gettext("Entered by"), run.requested_by.name),
            ]
        )
    return Facts(
        [
            (gettext("Method"), link(run.method_version)),
            (
                gettext("Instrument and column"),
                ", ".join(filter(None, [run.context["instrument"], run.context["column"]])),
            ),
            (
                gettext("Run"),
                gettext(
                    "{number}, by algorithm {algorithm}", number=run.number, algorithm=algorithm_label(run)
                ),
            ),
            (gettext("Processed"), format_datetime(run.created_at)),
            (gettext("Requested by"), run.requested_by.name),
            *([(gettext("Stored calibration"), link(source))] if (source := run.calibration) else []),
        ]
    )


def results_section(run: Run) -> list[Block]:
    run_results = run.output.results
    samples = Sample.objects.filter(number__in={result.sample for result in run_results})
    names: dict[str, Cell] = {s.number: link(s, f"{s.number} ({s.lot})") for s in samples}
    return (
        [Section(gettext("Results"), [results.results_table(run_results, names, run.inputs.typed)])]
        if run_results
        else []
    )


def _original_records(run: Run) -> Table:
    # A run keeps numbers. The worksheet keeps their trailing zeros, until someone corrects them.
    texts = {row.test.test.name: row.values for row in run.sequence.typed.select_related("test__test")}

    def as_typed(entry: ManualResult) -> str:
        values = texts.get(entry.name, [])
        if tuple(map(float, values)) != entry.values:
            values = map(format_exact, entry.values)
        return entry.observation or with_unit("; ".join(values), entry.unit)

    rows: list[list[Cell]] = [
        [test, as_typed(entry), tested_on, source]
        for entry, (test, tested_on, source) in zip(run.inputs.typed, run.context["sources"], strict=True)
    ]
    return Table([gettext("Test"), gettext("As typed"), gettext("Tested on"), gettext("Record")], rows)


def suitability_section(run: Run) -> list[Block]:
    """Return the system suitability or, for a worksheet, the list of original records."""
    if run.inputs.typed:
        return [Section(gettext("Original records"), [_original_records(run)])]
    return [Section(gettext("System suitability"), [results.suitability_table(run.output.suitability)])]


def run_sections(run: Run) -> list[Block]:
    """Return every section of a run except its chromatograms."""
    output = run.output
    steps = [
        *results.result_calculations(output.results),
        *results.suitability_calculations(output.suitability),
    ]
    curves = [calibration_section(calibration) for calibration in output.calibrations]
    return [
        *results_section(run),
        *second_look_section(run),
        *suitability_section(run),
        *advice_sections(run),
        *gpc_sections(run),
        *([Section(gettext("Calculations"), steps, folded=len(steps) > 8)] if steps else []),
        *([Section(gettext("Calibration"), curves)] if curves else []),
        *gas_section(run),
        *_table_section(run),
        software_note(run),
    ]


def _table_section(run: Run) -> list[Block]:
    if not run.output.injections:
        return []
    return [Section(gettext("Sequence table"), [run_table(run), *_conditions_section(run)])]


def _conditions_section(run: Run) -> list[Block]:
    conditions = run.inputs.conditions.model_dump(exclude_defaults=True)
    fields = Conditions.model_fields
    rows = [
        (fields[name].title or name, display_value(fields[name], value, WORDS))
        for name, value in conditions.items()
    ]
    return [Section(gettext("Conditions"), [Facts(rows)])] if rows else []


def runs_section(sequence: Sequence) -> Section:
    runs = sequence.runs.defer("inputs_json", "output_json")
    return Section(
        gettext("Runs"), [runs_table(runs.select_related("method_version__method", "requested_by"))]
    )


def runs_table(runs: Iterable[Run]) -> Table:
    rows: list[list[Cell]] = [
        [
            link(run, gettext("Run {number}", number=run.number)),
            format_datetime(run.created_at),
            run.requested_by.name,
            run.method_version.display_name if run.method_version else NO_VALUE,
            run_status(run),
            run.reason,
        ]
        for run in runs
    ]
    return Table(
        [
            gettext("Run"),
            gettext("Processed"),
            gettext("Requested by"),
            gettext("Method"),
            gettext("Outcome"),
            gettext("Reason"),
        ],
        rows,
    )
