"""A message is worded before it is measured, so a PDF is laid out for the reader's language."""

from reports.blocks import Chart, Facts, Label, Section, Series, Table, Text
from reports.report import render_report
from tests.pseudo_locale import pseudo_locale
from wording import gettext, joined
from wording.languages import using_language


def report_of(word):
    long = joined(" ", [word] * 40)
    chart = Chart(word, word, word, [Series(word, [0, 1], [0, 1])], [Label(1, 1, word)])
    blocks = [Text(long), Facts([(word, long)]), Table([word], [[long]] * 40, caption=word), chart]
    return render_report(word, word, [Section(word, blocks)], laboratory="Lab", marks=[word])


def test_a_message_prints_exactly_as_its_translation_would(read):
    word = gettext("Retention time")
    with using_language(pseudo_locale()):
        pdf = report_of(word)
        assert pdf == report_of(str(word))
    assert {letter for letter in read(pdf).text if letter.isascii() and letter.isalpha()} == set("Lab")
