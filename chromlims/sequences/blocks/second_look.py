"""This module shows the places for which the second look holds results back."""

from collections.abc import Sequence
from contextlib import suppress

from analysis.results.output import Unaccounted
from analysis.unaccounted.wording import ADVICE, in_words
from chromlims.errors import Refused
from chromlims.sequences.blocks import charts
from chromlims.sequences.blocks.results import component_label, result_label
from chromlims.sequences.models import Run
from reports.blocks import Block, Cell, Section, Table, Text
from wording import coded, gettext, joined

_MAX_CLOSE_UPS = 6


def second_look_section(run: Run) -> list[Block]:
    """Show each place with what it holds back, what to do about it, and a close-up of the trace."""
    output = run.output
    held_back: list[tuple[str, Sequence[Unaccounted]]] = [
        (result_label(r), r.unaccounted) for r in output.results
    ]
    held_back += [(component_label(c.label, c.component), c.unaccounted) for c in output.suitability]
    rows: list[list[Cell]] = [
        [
            Text(str(place.position), link=f"{run.get_absolute_url()}#injection-{place.position}"),
            in_words(place, output.injections[place.position - 1].unit),
            joined(
                "; ",
                dict.fromkeys(name for name, places in held_back if any(map(place.is_same_place, places))),
            ),
            ADVICE[place.kind],
        ]
        for place in output.unaccounted
    ]
    if not rows:
        return []
    about = coded(
        "second_look_estimates",
        "These places in the traces could change a verdict. Their sizes are estimates, and not results.",
    )
    body: list[Block] = [
        Text(about, "muted"),
        Table([gettext("Injection"), gettext("Found"), gettext("Holds back"), gettext("What to do")], rows),
    ]
    for place in output.unaccounted[:_MAX_CLOSE_UPS]:
        with suppress(Refused):  # a raw file that cannot be read is reported where its chromatogram is
            body.append(charts.close_up(run, place))
    return [Section(gettext("Second look"), body)]
