import math
from itertools import pairwise

import pytest

from reports.axes import Axis
from reports.blocks import Chart, Label, Series
from tests.messages import says


def chart(*series, title="Title", **options):
    return Chart(title, "Time", "Signal", series, **options)


def count(pdf, operator):
    return sum(name == operator for _, name in pdf.operations())


@pytest.mark.parametrize(
    ("axis", "expected"),
    [
        (Axis(0, 10, False), "0 2 4 6 8 10"),
        (Axis(-0.25, 0.31, False), "−0.2 −0.1 0.0 0.1 0.2 0.3"),
        (Axis(0, 3e7, False), "0 0.5×10⁷ 1.0×10⁷ 1.5×10⁷ 2.0×10⁷ 2.5×10⁷ 3.0×10⁷"),
        (Axis(2.5, 6.2, True), "10³ 10⁴ 10⁵ 10⁶"),
        (Axis(0, 1.5, True), "1 2 5 10 20"),
    ],
)
def test_ticks_are_round(axis, expected):
    assert " ".join(label for _, label in axis.ticks(6) if label) == expected


def test_every_style_is_drawn_as_vectors_and_named_once(printed):
    styles = ["line", "dashed", "points", "crosses", "area"]
    series = [Series(style, [0, 1, 2], [0, 1, 0], style) for style in styles * 2]
    pdf = printed(chart(*series, Series("hidden", [0], [0], legend=False)))
    assert [pdf.text.count(name) for name in [*styles, "hidden"]] == [1, 1, 1, 1, 1, 0]
    assert not pdf.reader.pages[0].images
    assert count(pdf, b"d") == 3


@pytest.mark.parametrize("gap", [None, math.nan, math.inf])
def test_a_gap_lifts_the_pen(printed, gap):
    whole, broken = (printed(chart(Series("s", range(5), [0, 1, y, 3, 4]))) for y in (2, gap))
    assert count(broken, b"m") == count(whole, b"m") + 1
    assert count(broken, b"l") == count(whole, b"l") - 2


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("values", [[5, 5], [0, 0], [-1, -1], [1e-250, 1e250], [1, 1 + 1e-15], [7]])
def test_degenerate_series_stay_on_the_paper(printed, values, log):
    pdf = printed(chart(Series("s", values, values), log_x=log, log_y=log))
    points = [args for args, name in pdf.operations() if name in (b"m", b"l")]
    assert all(47 < x < 551 and 24 < y < 818 for x, y in points)


def test_an_empty_chart_says_so(printed):
    assert "No data" in printed(chart(Series("s", [], []))).text


def test_unequal_lengths_name_the_series(printed):
    with pytest.raises(ValueError, match=r"'s'.*'Title'.*2.*1"):
        printed(chart(Series("s", [1, 2], [1])))


def test_half_charts_pair_up(printed):
    pdf = printed(*(chart(title=title, half=True) for title in ("First", "Second", "Third")))
    first, third = (next(run for run in pdf.runs[0] if run.text.startswith(t)) for t in ("First", "Third"))
    assert [x > 297 for x, y in pdf.anchors() if y == pytest.approx(first.y)] == [False, True]
    assert third.x == first.x
    assert third.y < first.y - 125


def test_crowded_labels_stand_upright_and_apart(printed):
    labels = [Label(5 + n / 100, 0.1, f"Peak {n}") for n in range(15)]
    pdf = printed(chart(Series("s", [0, 9, 10], [0, 0, 1]), labels=[*labels, Label(10, 1, "Main")]))
    matrices = [args for args, name in pdf.operations() if name == b"Tm" and args[1] == 1]
    places = sorted(float(args[4]) for args in matrices)[1:]  # after the axis title
    assert len(places) == 15
    assert all(right - left > 7 for left, right in pairwise(places))
    assert all(label.text in pdf.text for label in labels)


def test_labels_without_room_are_counted(printed):
    pdf = printed(chart(labels=[Label(n, n, f"P{n}.") for n in range(100)]))
    assert "P99." in pdf.text
    left_out = 100 - sum(f"P{n}." in pdf.text for n in range(100))
    assert says(pdf.text, "labels_left_out", left_out=left_out, count=100)
