import hashlib

import pytest

from chromlims.lab.models import Column, StandardLot
from chromlims.lab.services.registers import register, retire
from chromlims.samples.models import Sample
from chromlims.samples.services import correct_sample
from chromlims.sequences.models import Run
from chromlims.sequences.services import void_sequence
from chromlims.trends import services
from tests.builders.assay import DRUG
from tests.builders.bench import in_days
from tests.chromlims.helpers import pdf_text
from tests.messages import says

CONTENTS = (100.1, 99.9, 100.2, 100.0, 99.8, 100.1, 100.0, 99.9, 98.6)
BROADENING = (1.0, 1.05, 1.13, 1.17, 1.27, 1.32, 1.42, 1.47, 1.58)


@pytest.mark.slow
def test_a_wearing_column_and_an_odd_lot_reach_the_queue_and_the_charts(committing, bench, assay, as_user):
    column = register(bench.analyst, Column(name="C18-002", phase="C18", length_mm="150"))
    register(bench.analyst, StandardLot(substance="Impurity K", lot="RS-1877", expires_on=in_days(20)))
    for n, (content, broadening) in enumerate(zip(CONTENTS, BROADENING, strict=True), 1):
        sample = assay.sample(f"PG-06{n:02}")
        vials = assay.vials({sample: content}, broadening=broadening)
        sequence = bench.prepare(assay.version, assay.instrument, vials, column=column)
        if n < len(CONTENTS):
            bench.release(sequence)
    correct_sample(bench.analyst, sample, "Brought forward.", due_on=in_days(-1))
    bench.process(sequence)
    client = as_user(bench.supervisor)
    work = client.get("/").text
    assert says(work, "lot_out_of_trend", lot="PG-0609", test="Assay", value="98.6 %", count=8)
    worn = [notice.display_name for notice in services.current_notices().filter(result=None)]
    assert {(message.values["column"], message.values["criterion"]) for message in worn} == {
        ("C18-002", f"Paracetamol assay: {label}, {DRUG}") for label in ("Resolution", "Theoretical plates")
    }
    assert all(says(work, message.code, **message.values) for message in worn)
    assert ("Overdue samples (1)" in work, "Standards expiring (1)" in work) == (True, True)

    lot = services.current_notices().get(result__isnull=False)
    (section,) = client.get(f"/trends/?{lot.chart}").context["blocks"]
    *_, chart, table = section.blocks
    assert chart.series[0].y == pytest.approx(CONTENTS, abs=0.03)
    assert (table.rows[0][3], table.rows[0][-1].text) == ("PG-0609", "Beyond 3 σ")
    assert "Beyond 3 σ" in pdf_text(client.get(f"/trends/?{lot.chart}&pdf=1").content)
    assert says(
        client.get(f"/trends/?{lot.chart}&column={assay.column.pk}").text, "nothing_to_chart_in_filters"
    )

    void_sequence(bench.supervisor, Run.objects.latest("pk").sequence, "A leak.")
    assert services.current_notices().count() == 2
    retire(bench.analyst, Column.objects.get(name="C18-002"), "Worn out.")
    assert (services.current_notices().count(), Sample.objects.count()) == (0, 9)


def test_a_sequence_is_one_point_and_odd_filters_are_no_error(bench, run, as_user):
    bench.process(run.sequence, "Again.")
    for query in ("", "what=none&method=x&column=99999999999999999999", "what=%00"):
        (section,) = as_user(bench.auditor).get(f"/trends/?{query}").context["blocks"]
        assert [row[1].text for row in section.blocks[-1].rows] == [f"{run.sequence} run 2"]


def test_the_list_names_the_chart_that_is_shown(bench, run, as_user):
    page = as_user(bench.auditor).get("/trends/")
    assert f" selected>{page.context['blocks'][0].title}</option>" in page.text


@pytest.mark.parametrize("label", ["Resolution", "Theoretical plates"])
def test_a_link_of_the_first_release_opens_its_own_chart(bench, run, as_user, label):
    title = f"Paracetamol assay: {label}, {DRUG}"
    key = hashlib.sha256(repr((title, "")).encode()).hexdigest()[:12]
    assert f" selected>{title}<" in as_user(bench.analyst).get("/trends/", {"what": key}).text
