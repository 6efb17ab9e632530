"""These functions build a control chart and its table."""

from collections.abc import Sequence

from django.urls import reverse

from analysis.core.limits import describe_limits
from analysis.evaluation import trends
from chromlims.trends.series import Series
from chromlims.web.formatting import NO_VALUE, format_datetime, format_number
from reports import blocks
from reports.blocks import Block, Cell, Chart, Facts, Section, Table, Text
from wording import coded, gettext, joined, ngettext


def control_chart(series: Series) -> list[Block]:
    values, limits = series.values, trends.control_limits(series.values)
    if not values:
        return [
            Text(
                coded("nothing_to_chart_in_filters", "Nothing has been measured that fits these filters."),
                "muted",
            )
        ]
    broken = trends.broken_rules(values, limits) if limits else [[] for _ in values]
    facts = [
        (gettext("Values"), str(len(values))),
        (gettext("Limits"), describe_limits(series.min, series.max, series.unit) or NO_VALUE),
    ]
    if limits:
        control = describe_limits(
            format_number(limits.at(-3), 4), format_number(limits.at(3), 4), series.unit
        )
        facts += [
            (gettext("Mean"), format_number(limits.centre, 4)),
            (
                ngettext(
                    "Control limits, from the first {count} value",
                    "Control limits, from the first {count} values",
                    limits.count,
                ),
                control,
            ),
        ]
        signals = sum(map(bool, broken))
        summary = Text(
            gettext("Values that break a run rule: {signals}.", signals=signals),
            "warn" if signals else "good",
        )
    else:
        summary = Text(
            ngettext(
                "Control limits need {count} value.",
                "Control limits need {count} values that are not all the same.",
                trends.FEWEST,
            ),
            "muted",
        )
    rows: list[list[Cell]] = [
        [
            str(n),
            Text(point.name, link=reverse("sequences:run", args=[point.run])),
            format_datetime(point.at),
            *([point.lot] if point.lot else []),
            format_number(point.value, 5),
            Text(joined("; ", rules), "warn"),
        ]
        for n, (point, rules) in enumerate(zip(series.points, broken, strict=True), 1)
    ]
    lot_heading = [gettext("Lot")] if series.points[0].lot else []
    header = [
        gettext("No."),
        gettext("Run"),
        gettext("Processed"),
        *lot_heading,
        gettext("Value"),
        gettext("Run rules"),
    ]
    table = Table(header, rows[::-1], numeric=[0, len(header) - 2])
    return [Section(series.title, [Facts(facts), summary, _chart(series, limits, broken), table])]


def _chart(series: Series, limits: trends.ControlLimits | None, broken: Sequence[Sequence[str]]) -> Chart:
    def level(name: str, heights: list[float], colour: blocks.Colour) -> list[blocks.Series]:
        ends = [0.5, len(values) + 0.5]
        return [blocks.Series(name, ends, [y, y], "dashed", colour, not n) for n, y in enumerate(heights)]

    values = series.values
    order, marked = list(range(1, len(values) + 1)), [n for n, rules in enumerate(broken, 1) if rules]
    drawn = [
        blocks.Series(gettext("Values"), order, values, legend=False),
        blocks.Series(gettext("Values"), order, values, "points"),
    ]
    if marked:
        drawn.append(
            blocks.Series(gettext("Breaks a rule"), marked, [values[n - 1] for n in marked], "crosses", "red")
        )
    drawn += level(gettext("Limit"), [float(limit) for limit in (series.min, series.max) if limit], "red")
    if limits:
        drawn += level(gettext("Mean"), [limits.centre], "grey") + level(
            "±3 σ", [limits.at(-3), limits.at(3)], "amber"
        )
    return Chart(
        gettext("Control chart"),
        gettext("In the order of processing"),
        series.unit or gettext("Value"),
        drawn,
    )
