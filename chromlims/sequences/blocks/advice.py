"""These functions build the advice on a failing or marginal resolution."""

from analysis.method.schema import Criterion
from analysis.separation import purnell
from analysis.separation.advice import Advice, advise, what_changed
from analysis.separation.pair import Pair, worst_pair
from chromlims.sequences.models import Run, State
from chromlims.web.formatting import NO_VALUE, format_datetime, format_fixed, format_number
from chromlims.web.pages import link
from reports.blocks import Block, Facts, Section, Table, Text

_MAX_EARLIER_RUNS = 20  # valid runs of the method


def advice_sections(run: Run) -> list[Block]:
    return [
        _advice_section(run, advice)
        for advice in advise(run.inputs.method, run.output, run.inputs.conditions)
    ]


def _advice_section(run: Run, advice: Advice) -> Section:
    pair = advice.pair
    about = "about " if pair.estimated else ""
    summary = (
        f"Rs is {about}{pair.resolution:.2f} in injection {pair.position}; the limit is {advice.limit:g}."
    )
    if pair.estimated:
        summary += " The peaks are too fused to measure, so their widths are estimated from area and height."
    loss = advice.drop_line_error_percent
    facts = [
        ("Overlap, were they equal Gaussians", f"{advice.overlap_percent:.2f} % of each"),
        ("Valley over the smaller peak", format_fixed(pair.valley_over_height, 2)),
        (
            "Drop-line error of the smaller peak",
            "worse than −10 %" if loss is None else f"about {loss:.1f} %",
        ),
        ("Better response here", f"{advice.response.capitalize()}: {'; '.join(advice.reasons)}."),
    ]
    remedies = [
        [
            r.what,
            format_number(r.now, 4),
            format_number(r.needed, 4) if r.needed else "cannot reach it",
            r.remark if r.needed else "",
        ]
        for r in advice.remedies
    ]
    body: list[Block] = [
        Text(f"{summary} This advice changes no result.", "warn" if advice.passed else "bad"),
        *_terms_blocks(run, advice),
        Table(
            ["Change", "Now", "Needed", "How"],
            remedies,
            [1, 2],
            f"Any one of these gives Rs {advice.aim:.3g}",
        ),
        Facts(facts),
    ]
    if not pair.alpha_and_k:
        body.append(Text("Give the method a dead time to tell selectivity from retention.", "muted"))
    return Section(f"{'Marginal' if advice.passed else 'Failed'} resolution of {pair}", body)


def _purnell_terms(pair: Pair) -> dict[str, str]:
    split = {
        "Resolution Rs": format_fixed(pair.resolution, 2),
        "Plates N of the pair": format_fixed(pair.plates, 0),
    }
    split["Efficiency, √N / 4"] = format_fixed(pair.resolution / pair.spacing, 2)
    if pair.alpha_and_k:
        _, selectivity, retention = purnell.terms(pair.plates, *pair.alpha_and_k)
        split |= {
            "Selectivity, (α − 1) / α": format_fixed(selectivity, 4),
            "Retention, k / (1 + k)": format_fixed(retention, 4),
        }
    return split | {"Selectivity × retention, ΔtR / tR": format_fixed(pair.spacing, 4)}


def _terms_blocks(run: Run, advice: Advice) -> list[Block]:
    now, caption = _purnell_terms(advice.pair), "Rs = efficiency × selectivity × retention"
    last_passing = _last_passing_run(run, run.inputs.method.suitability[advice.index])
    if last_passing is None:
        table = Table(["Term", "This run"], [list(row) for row in now.items()], [1], caption)
        return [
            table,
            Text("No earlier run of this method passed, so there is none to compare with.", "muted"),
        ]
    earlier, pair = last_passing
    then = _purnell_terms(pair)
    rows = [[name, value, then.get(name, NO_VALUE)] for name, value in now.items()]
    column = earlier.context["column"] or "no recorded column"
    comparison = f"{earlier} ({format_datetime(earlier.created_at)}, on {column}) was the last to pass. "
    comparison += what_changed(pair, advice.pair)
    return [Table(["Term", "This run", "Last passing run"], rows, [1, 2], caption), link(earlier, comparison)]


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
