"""This module lays out all the results of one run as the rows of a spreadsheet."""

from collections.abc import Iterator

from analysis.core.limits import describe_limits
from analysis.results.output import Result
from chromlims.review.blocks import STATUS_BADGES
from chromlims.review.result_status import results_with_status
from chromlims.samples.models import Sample
from chromlims.sequences.blocks.results import component_label, preparation_figures, verdict_badge
from chromlims.sequences.models import Run
from chromlims.web.spreadsheets import as_number
from wording import gettext, joined


def result_rows(run: Run) -> Iterator[list[object]]:
    """Yield the header, then each result of the run's page, whether or not a specification asks for it."""
    results = run.output.results
    samples = Sample.objects.filter(number__in={result.sample for result in results})
    lots = dict(samples.values_list("number", "lot"))
    stored = results_with_status().filter(run=run).select_related("test__sample", "test__test")
    tests = {result.test.result_key: (result.test.test.name, result.status) for result in stored}
    requirements: dict[str | None, str] = {entry.name: entry.requirement for entry in run.inputs.typed}
    preparation_names = list(dict.fromkeys(p.name for result in results for p in result.preparations))
    yield [
        gettext("Run"),
        gettext("Sample"),
        gettext("Lot"),
        gettext("Test"),
        gettext("Quantity"),
        gettext("Result"),
        gettext("Unit"),
        gettext("Unrounded"),
        gettext("Limits"),
        gettext("Verdict"),
        gettext("Status"),
        *(
            gettext("Determination {name}", name=name)
            if run.inputs.typed
            else gettext("Preparation {name}", name=name)
            for name in preparation_names
        ),
        gettext("Notes"),
    ]
    for result in results:
        test, status = tests.get((result.sample, result.quantity, result.component), (None, None))
        figures = _figures_by_preparation(result)
        yield [
            run.display_name,
            result.sample,
            lots.get(result.sample),
            test,
            component_label(result.label, result.component),
            result.reported if result.value is None else as_number(result.reported),
            result.unit,
            result.value,
            describe_limits(result.min, result.max, result.unit) or requirements.get(result.component),
            verdict_badge(result.verdict).text,
            STATUS_BADGES[status].text if status else gettext("Not a requested test"),
            *(figures.get(name) for name in preparation_names),
            joined(" ", [result.why, *result.flags]),
        ]


def _figures_by_preparation(result: Result) -> dict[str, object]:
    figures = zip(result.preparations, preparation_figures(result), strict=True)
    return {preparation.name: as_number(figure) for preparation, figure in figures}
