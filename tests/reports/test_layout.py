import hashlib

import pytest

from reports.blocks import Chart, Facts, Section, Table, Text
from reports.fonts import Fonts
from reports.report import render_report
from reports.style import TextStyle

HASH = hashlib.sha256(b"").hexdigest()


def assert_on_the_paper(pdf):
    for page in range(len(pdf.pages)):
        assert all(47 < x < 548 and 24 < y < 818 for x, y in pdf.anchors(page) if (x, y) != (0, 0))


def test_a_report_has_its_title_marks_and_end(read):
    sections = [Section("Method", [Section("Inner", [Text("Folded text")], folded=True)])]
    pdf = read(render_report("Sequence report", "SEQ-1", sections, laboratory="Lab", marks=["DRAFT"]))
    assert "DRAFT Lab Sequence report SEQ-1 Method Inner Folded text End of report" in pdf.text
    assert "Page 1 of 1" in pdf.text


def test_a_long_table_repeats_its_header_and_loses_no_row(printed):
    pdf = printed(Table(["Entry", "Event"], [[f"#{n}#", "Signed"] for n in range(200)]))
    assert len(pdf.pages) > 3
    assert all(page.count("Entry Event") == 1 for page in pdf.pages)
    assert [word for word in pdf.text.split() if "#" in word] == [f"#{n}#" for n in range(200)]
    assert_on_the_paper(pdf)


def test_a_cell_taller_than_a_page_flows_on(printed):
    pdf = printed(Table(["Name", "Reason"], [["x", "\n".join(f"#{n}#" for n in range(150))]]))
    assert len(pdf.pages) == 3
    assert pdf.text.count("#") == 300
    assert all("Name Reason" in page for page in pdf.pages)
    assert_on_the_paper(pdf)


def test_long_words_break_but_do_not_squeeze_numbers(printed):
    numbers = [f"{n}234567.8" for n in range(1, 7)]
    pdf = printed(Table(list("ABCDEFGHIJKL"), [["W" * 100, HASH, *numbers, "a", "b", "c", "d"]], range(2, 8)))
    assert set(numbers) <= set(pdf.text.split())
    assert "W" * 100 + HASH in pdf.text.replace(" ", "")
    assert_on_the_paper(pdf)


def test_numbers_align_right(printed):
    pdf, fonts = printed(Table(["Area"], [["1.5"], ["1111.5"]], numeric=[0])), Fonts()
    ends = [pdf.find(text).x + fonts.width(fonts.printable(text), TextStyle(8)) for text in ("1.5", "1111.5")]
    assert ends[0] == pytest.approx(ends[1], abs=0.01)


def test_odd_tables_print(printed):
    pdf = printed(
        Table(["A"], [], caption="Empty"), Table([], []), Facts([]), Table(["B"], [[], ["b", "extra"]])
    )
    assert "Empty A No entries B b extra" in pdf.text


def test_facts_keep_their_order_around_a_long_one(printed):
    rows = [(f"Label {n}", "long " * 40 if n == 4 else "short") for n in range(9)]
    text = printed(Facts(rows)).text
    assert text.index("Label 3") < text.index("Label 4") < text.index("Label 5")


@pytest.mark.parametrize("lines", range(50, 58))
def test_a_heading_stays_with_its_table(printed, lines):
    pdf = printed(Text("x\n" * lines), Section("Heading", [Table(["H"], [["first"], ["second"], ["third"]])]))
    assert "Heading H first second third End of report" in pdf.pages[-1]


@pytest.mark.parametrize("lines", range(44, 55))
@pytest.mark.parametrize(
    "block",
    [Table(["Found"], [["first\n" * 4], ["second"]]), Chart("Found", "Time", "Signal", [])],
    ids=["table", "chart"],
)
def test_a_heading_and_its_introduction_stay_with_what_they_introduce(printed, block, lines):
    section = Section("Second look", [Text("One sentence."), Text("Another."), block])
    pdf = printed(Text("x\n" * lines), section)
    assert "Second look One sentence. Another. Found" in pdf.pages[-1]


def test_a_long_introduction_starts_where_there_is_room(printed):
    paragraphs = [Text(f"Warning {n}.") for n in range(20)]
    pdf = printed(Text("x\n" * 40), Section("Warnings", [*paragraphs, Table(["Found"], [["first"]])]))
    assert "Warnings Warning 0." in pdf.pages[0]
    assert "Found first" in pdf.pages[1]
