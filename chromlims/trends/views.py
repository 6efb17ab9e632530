"""This view shows a control chart, on a page or as a PDF."""

from django.http import HttpResponse
from django.shortcuts import render

from chromlims.lab.documents import report_pdf
from chromlims.roles import READERS
from chromlims.trends import series
from chromlims.trends.blocks import control_chart
from chromlims.trends.forms import ChartForm
from chromlims.web.access import Request, allow
from chromlims.web.pages import download
from reports.blocks import Block, Text
from wording import coded, gettext, joined
from wording.older.charts import chart_key


@allow(*READERS)
def trend_chart(request: Request) -> HttpResponse:
    query = request.GET.copy()
    form = ChartForm(query)
    form.is_valid()
    chosen = {name: entry for name, entry in form.cleaned_data.items() if entry and name != "what"}
    filters = {name: entry.pk for name, entry in chosen.items()}
    criteria = series.suitability_series(filters)
    tests = {series.test_key(test): test for test in series.numeric_tests(filters)}
    groups: dict[str, list[tuple[str, str]]] = {
        gettext("Suitability"): sorted(
            ((key, criterion.title) for key, criterion in criteria.items()), key=lambda pair: pair[1]
        ),
        gettext("Results"): [(key, series.test_title(test)) for key, test in tests.items()],
    }
    form.fields["what"].widget.choices = [(name, offered) for name, offered in groups.items() if offered]
    keys = [key for offered in groups.values() for key, _ in offered]
    older_keys = {chart_key(chart.title, chart.unit): key for key, chart in criteria.items()}
    what = older_keys.get(asked := form.cleaned_data.get("what", ""), asked)
    shown: list[Block] = [
        Text(
            coded("nothing_to_chart", "Nothing to chart yet. Process a sequence, or widen the filters."),
            "muted",
        )
    ]
    if keys:
        what = (
            what
            if what in keys
            else max(criteria, key=lambda key: len(criteria[key].points), default=keys[0])
        )
        query["what"] = what  # so that the list names the chart that is shown
        shown = control_chart(criteria.get(what) or series.result_series(tests[what], filters))
    if "pdf" in request.GET:
        scope = joined(", ", chosen.values()) or gettext("The whole laboratory")
        return download(
            report_pdf(gettext("Control chart"), scope, shown, [gettext("DRAFT")]),
            "control-chart.pdf",
            "application/pdf",
        )
    return render(request, "trends/chart.html", {"title": gettext("Trends"), "form": form, "blocks": shown})
