"""These functions compare approved runs with the results of the newest integration algorithm."""

from collections.abc import Iterator, Sequence

from analysis.results.output import Result, SequenceResult
from analysis.stored.algorithm_comparison import InjectionComparison, PeakPair, RunComparison
from chromlims.sequences.blocks.charts import injection_name
from chromlims.sequences.blocks.results import verdict_badge
from chromlims.sequences.services.algorithm_preview import Preview
from chromlims.web.formatting import NO_VALUE, format_fixed, format_number, with_unit
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Section, Table, Text
from wording import coded, coded_plural, gettext, joined

_NOTABLE_PERCENT = 1
_MAX_AREA_ROWS = 500  # of one sequence's areas
_ResultPair = tuple[Result | None, Result | None]


def summary_table(previews: Sequence[Preview]) -> Table:
    header = [
        gettext("Sequence"),
        gettext("Method"),
        gettext("Injections compared"),
        gettext("Largest change of a named peak"),
    ]
    header += [gettext("Peaks gained"), gettext("Peaks lost"), gettext("Verdicts changed")]
    rows = [[link(p.run.sequence), p.run.sequence.description, *_summary_cells(p)] for p in previews]
    return Table(header, rows, numeric=range(2, 7))


def _summary_cells(preview: Preview) -> list[Cell]:
    if (comparison := preview.comparison) is None:
        return [Text(gettext("None: see below"), "bad"), NO_VALUE, NO_VALUE, NO_VALUE, NO_VALUE]
    pairs = [pair for injection in comparison.injections for pair in injection.pairs]
    changes = [pair.change_percent for pair in pairs if pair.component and pair.change_percent is not None]
    done = sum(not injection.error for injection in comparison.injections)
    total = len(preview.run.output.injections)
    changed: Cell = gettext("Not compared")
    if comparison.output:
        results = _result_pairs(preview.run.output, comparison.output)
        changed = _count_cell(sum((old and old.verdict) != (new and new.verdict) for old, new in results))
    return [
        Text(gettext("{done} of {total}", done=done, total=total), "plain" if done == total else "warn"),
        _change_cell(max(changes, key=abs)) if changes else NO_VALUE,
        _count_cell(sum(pair.old is None for pair in pairs)),
        _count_cell(sum(pair.new is None for pair in pairs)),
        changed,
    ]


def preview_sections(previews: Sequence[Preview]) -> list[Block]:
    """Each run has a section. The newest is open, and so is any that could not be compared."""
    return [
        Section(
            preview.run.display_name, list(_comparison_blocks(preview)), folded=index > 0 and not preview.why
        )
        for index, preview in enumerate(previews)
    ]


def _comparison_blocks(preview: Preview) -> Iterator[Block]:
    if (comparison := preview.comparison) is None:
        yield Text(
            coded("run_not_comparable", "This run cannot be compared. {cause}", cause=preview.why), "bad"
        )
        return
    for injection in comparison.injections:
        if injection.error and not injection.stored.error:
            message = coded(
                "new_algorithm_cannot_integrate",
                "The new algorithm cannot integrate injection {name}. {cause}",
                name=injection_name(injection.stored),
                cause=injection.error,
            )
            yield Text(message, "bad")
    yield from _result_blocks(preview, comparison)
    yield from _area_blocks(comparison.injections)


def _area_blocks(injections: Sequence[InjectionComparison]) -> Iterator[Block]:
    unit = next((i.stored.unit for i in injections if i.stored.unit), gettext("signal"))
    header = [
        gettext("Injection"),
        gettext("Peak"),
        gettext("RT (min)"),
        gettext("Old area ({unit}·s)", unit=unit),
        gettext("New area ({unit}·s)", unit=unit),
        gettext("Change"),
    ]
    rows = [[injection_name(i.stored), *_area_cells(pair)] for i in injections for pair in i.pairs]
    if rows:
        yield Table(header, rows[:_MAX_AREA_ROWS], numeric=range(2, 6), caption=gettext("Areas"))
    if len(rows) > _MAX_AREA_ROWS:
        message = coded(
            "preview_lists_first_peaks",
            "These are the first {shown} of {total} peaks. The summary counts all of them.",
            shown=_MAX_AREA_ROWS,
            total=len(rows),
        )
        yield Text(message, "muted")


def _area_cells(pair: PeakPair) -> list[Cell]:
    areas = [format_number(peak.area) if peak else gettext("not found") for peak in (pair.old, pair.new)]
    change = Text(gettext("gained") if pair.new else gettext("lost"), "warn")
    if pair.change_percent is not None:
        change = _change_cell(pair.change_percent)
    return [pair.component or gettext("Unnamed"), format_fixed(pair.rt_min, 3), *areas, change]


def _result_blocks(preview: Preview, comparison: RunComparison) -> Iterator[Block]:
    if (output := comparison.output) is None:
        message = coded_plural(
            "preview_cut_short",
            "This sequence is long: only the areas of its first injection are compared.",
            "This sequence is long: only the areas of its first {count} injections are compared.",
            len(comparison.injections),
        )
        yield Text(message, "warn")
        return
    if not output.reportable:
        message = coded(
            "preview_not_reportable",
            "With the new algorithm the run is not reportable. {cause}",
            cause=joined(" ", output.problems),
        )
        yield Text(message, "bad")
    if preview.run.calibration:
        yield Text(
            coded(
                "preview_uses_old_calibration",
                "The new results rest on a stored calibration that the old algorithm made.",
            ),
            "warn",
        )
    rows: list[list[Cell]] = []
    for old, new in _result_pairs(preview.run.output, output):
        named = next(result for result in (old, new) if result)
        what = named.label
        if named.component:
            what = gettext("{label} ({component})", label=named.label, component=named.component)
        rows.append([named.sample, what, *_result_cells(old), *_result_cells(new), (new and new.why) or ""])
    if rows:
        header = [
            gettext("Sample"),
            gettext("Result"),
            gettext("Old"),
            gettext("Old verdict"),
            gettext("New"),
            gettext("New verdict"),
            gettext("Why"),
        ]
        yield Table(header, rows, numeric=[2, 4], caption=gettext("Results"))


def _result_pairs(old: SequenceResult, new: SequenceResult) -> list[_ResultPair]:
    before, after = (
        {(r.sample, r.quantity, r.component, r.min, r.max): r for r in output.results}
        for output in (old, new)
    )
    return [(before.get(key), after.get(key)) for key in before | after]


def _result_cells(result: Result | None) -> list[Cell]:
    if result is None:
        return [NO_VALUE, NO_VALUE]
    return [with_unit(result.reported or NO_VALUE, result.unit), verdict_badge(result.verdict)]


def _change_cell(percent: float) -> Text:
    return Text(f"{percent:+z.2f} %", "warn" if abs(percent) > _NOTABLE_PERCENT else "plain")


def _count_cell(found: int) -> Text:
    return Text(str(found), "warn" if found else "plain")
