"""These functions build the advice on a failing or marginal resolution."""

from analysis.core.labels import LABELS
from analysis.method.schema import Criterion
from analysis.separation import purnell
from analysis.separation.advice import Advice, advise, what_changed
from analysis.separation.pair import Pair, worst_pair
from chromlims.sequences.models import Run, State
from chromlims.web.formatting import NO_VALUE, format_datetime, format_fixed, format_number
from chromlims.web.pages import link
from reports.blocks import Block, Facts, Section, Table, Text
from wording import gettext, joined

_MAX_EARLIER_RUNS = 20  # valid runs of the method


def advice_sections(run: Run) -> list[Block]:
    return [
        _advice_section(run, advice)
        for advice in advise(run.inputs.method, run.output, run.inputs.conditions)
    ]


def _advice_section(run: Run, advice: Advice) -> Section:
    pair = advice.pair
    values = {"resolution": pair.resolution, "position": pair.position, "limit": advice.limit}
    if pair.estimated:
        summary = gettext(
            "Rs is about {resolution:.2f} in injection {position}; the limit is {limit:g}. The peaks overlap "
            "too much to measure their widths, so these are estimated from area and height.",
            **values,
        )
    else:
        summary = gettext("Rs is {resolution:.2f} in injection {position}; the limit is {limit:g}.", **values)
    loss = advice.drop_line_error_percent
    facts = [
        (
            gettext("Overlap of two equal Gaussian peaks"),
            gettext("{percent:.2f} % of each", percent=advice.overlap_percent),
        ),
        (gettext("Valley over the smaller peak"), format_fixed(pair.valley_over_height, 2)),
        (
            gettext("Drop-line error of the smaller peak"),
            gettext("worse than −10 %") if loss is None else gettext("about {loss:.1f} %", loss=loss),
        ),
        (
            gettext("Better response here"),
            joined(". ", [LABELS[advice.response], joined(" ", advice.reasons)]),
        ),
    ]
    remedies = [
        [
            r.what,
            format_number(r.now, 4),
            format_number(r.needed, 4) if r.needed else gettext("cannot reach it"),
            r.remark if r.needed else "",
        ]
        for r in advice.remedies
    ]
    body: list[Block] = [
        Text(
            joined(" ", [summary, gettext("This advice changes no result.")]),
            "warn" if advice.passed else "bad",
        ),
        *_terms_blocks(run, advice),
        Table(
            [gettext("Change"), gettext("Now"), gettext("Needed"), gettext("How")],
            remedies,
            [1, 2],
            gettext("Any one of these gives Rs {aim:.3g}", aim=advice.aim),
        ),
        Facts(facts),
    ]
    if not pair.alpha_and_k:
        body.append(Text(gettext("Give the method a dead time to tell selectivity from retention."), "muted"))
    if advice.passed:
        return Section(gettext("Marginal resolution of {pair}", pair=pair), body)
    return Section(gettext("Failed resolution of {pair}", pair=pair), body)


def _purnell_terms(pair: Pair) -> dict[str, str]:
    split: dict[str, str] = {
        gettext("Resolution Rs"): format_fixed(pair.resolution, 2),
        gettext("Plates N of the pair"): format_fixed(pair.plates, 0),
    }
    split[gettext("Efficiency, √N / 4")] = format_fixed(pair.resolution / pair.spacing, 2)
    if pair.alpha_and_k:
        _, selectivity, retention = purnell.terms(pair.plates, *pair.alpha_and_k)
        split |= {
            gettext("Selectivity, (α − 1) / α"): format_fixed(selectivity, 4),
            gettext("Retention, k / (1 + k)"): format_fixed(retention, 4),
        }
    return split | {gettext("Selectivity × retention, ΔtR / tR"): format_fixed(pair.spacing, 4)}


def _terms_blocks(run: Run, advice: Advice) -> list[Block]:
    now, caption = _purnell_terms(advice.pair), gettext("Rs = efficiency × selectivity × retention")
    last_passing = _last_passing_run(run, run.inputs.method.suitability[advice.index])
    if last_passing is None:
        table = Table(
            [gettext("Term"), gettext("This run")], [list(row) for row in now.items()], [1], caption
        )
        return [
            table,
            Text(gettext("No earlier run of this method passed, so there is none to compare with."), "muted"),
        ]
    earlier, pair = last_passing
    then = _purnell_terms(pair)
    rows = [[name, value, then.get(name, NO_VALUE)] for name, value in now.items()]
    column = earlier.context["column"] or gettext("no recorded column")
    last = gettext(
        "{run} ({time}, on {column}) was the last to pass.",
        run=earlier,
        time=format_datetime(earlier.created_at),
        column=column,
    )
    comparison = joined(" ", [last, what_changed(pair, advice.pair)])
    return [
        Table([gettext("Term"), gettext("This run"), gettext("Last passing run")], rows, [1, 2], caption),
        link(earlier, comparison),
    ]


def _last_passing_run(run: Run, criterion: Criterion) -> tuple[Run, Pair] | None:
    earlier = Run.objects.filter(
        method_version__method=run.sequence.version.method_id, pk__lt=run.pk, reportable=True
    )
    others = earlier.exclude(sequence=run.sequence_id).exclude(sequence__state=State.VOID)
    for candidate in others.order_by("-pk")[:_MAX_EARLIER_RUNS].iterator(1):
        method = candidate.inputs.method
        for index, other in enumerate(method.suitability):
            same = (other.measure, other.component, other.other) == (
                "resolution",
                criterion.component,
                criterion.other,
            )
            if same and (pair := worst_pair(method, candidate.output, index)):
                return candidate, pair
    return None
