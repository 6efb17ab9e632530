"""An exception cannot be made to go away, and an answer holds only for the facts that it was given to."""

import pytest
from django.utils import timezone

from analysis.formats.sources import Source
from chromlims.errors import Forbidden, Refused
from chromlims.inbox import services as inbox
from chromlims.lab.services import registers
from chromlims.review import exception_checks, services
from chromlims.review.models import Answer
from chromlims.roles import Role
from chromlims.samples.services import correct_sample
from chromlims.sequences import services as sequences
from chromlims.sequences.services import Row
from tests.builders.bench import in_days
from tests.builders.exceptions import answer_as_release_0_1_0
from tests.chromlims.helpers import check_lab, conclude, edit_row, form_values
from tests.chromlims.review.test_exceptions import found, rows, vial
from tests.messages import raises_code

pytestmark = pytest.mark.usefixtures("potencies_confirmed")


def answer_now(bench, run):
    answers = {item.key: "Accepted." for item in exception_checks.find_exceptions(run.fresh())}
    services.answer_exceptions(bench.supervisor, run.sequence, answers)


@pytest.fixture(params=[answer_now, answer_as_release_0_1_0], ids=["now", "0.1.0"])
def answer_all(request):
    return request.param


def approve(bench, run):
    services.approve(bench.supervisor, run.sequence, bench.credentials(bench.supervisor, run.content()))


def trace(name, area=1000):
    return f"{name}.csv", vial(name, {4: area}, None).data


def arrive(assay, name):
    source = Source(*trace(name))
    inbox.record_arrival(assay.instrument, source, inbox.read_file_details(source), timezone.now())
    return inbox.waiting_arrivals().first()


@pytest.mark.slow
@pytest.mark.parametrize("later", [in_days(365), None], ids=["extended", "cleared"])
@pytest.mark.parametrize(("name", "field"), [("instrument", "calibration_due"), ("lot", "expires_on")])
def test_a_date_put_forward_after_use_is_still_shown(bench, assay, sample, name, field, later):
    entry = getattr(assay, name)
    registers.correct(bench.analyst, entry, "Label.", **{field: in_days(-3)})
    before = assay.sequence({sample: 99.6})
    registers.correct(bench.analyst, entry, "Renewed.", **{field: later})
    after = assay.sequence({assay.sample("L-200"): 99.6})
    words = found(bench.process(before))["due_date_changed" if later else "due_date_removed"].words
    assert (words.values["cause"].values["due_on"], words.values["reason"]) == (str(in_days(-3)), "Renewed.")
    assert found(bench.process(after)) == {}


def test_a_retyped_date_of_receipt_is_shown_and_a_due_date_is_not(bench, sample, run):
    correct_sample(bench.analyst, sample, "Urgent.", due_on=in_days(1), customer="Buyer")
    assert found(run) == {}
    correct_sample(bench.analyst, sample, "Earlier.", received_on=in_days(-5))
    assert [row[3:5] for row in rows(found(run)["retyped_values"])] == [[str(in_days(-2)), str(in_days(-5))]]


@pytest.mark.slow
@pytest.mark.parametrize("change", ["one more injection", "a result", "voided"])
def test_an_answer_on_other_injections_lapses_when_they_change(bench, assay, sample, run, change, answer_all):
    other = assay.sequence({assay.sample(sample.lot): 99})
    bench.submit(run)
    answer_all(bench, run)
    if change == "a result":
        bench.process(other)
    elif change == "voided":
        sequences.void_sequence(bench.analyst, other, "Only a try.")
    else:
        sequences.add_files(bench.analyst, other, [trace("more")])
        edit_row(bench, other, 9, sample=sample)
    with raises_code(Refused, "exceptions_unanswered", exceptions=("exception_lot_injected_elsewhere",)):
        approve(bench, run)


def test_an_answer_lapses_when_its_investigation_is_concluded(bench, assay, sample, answer_all):
    run = bench.process(assay.sequence({sample: 90}))
    bench.submit(run)
    answer_all(bench, run)
    check_lab(bench, standards="no")
    conclude(bench, "invalidated")
    with raises_code(Refused, "exceptions_unanswered", exceptions=("exception_concluded_investigation",)):
        approve(bench, run)


def test_an_answer_lapses_when_a_waiting_file_is_excluded(bench, assay, sample, run, answer_all):
    arrival = arrive(assay, sample.lot)
    bench.submit(run)
    answer_all(bench, run)
    inbox.exclude(bench.analyst, [arrival], "Only a try.")
    with raises_code(Refused, "exceptions_unanswered", exceptions=("exception_orphan_files",)):
        approve(bench, run)


def test_an_answer_names_another_record_without_its_text(bench, assay, sample, run):
    arrival = arrive(assay, sample.lot)
    inbox.exclude(bench.analyst, [arrival], "Another customer's lot failed.")
    bench.submit(run)
    bench.approve(run)
    answer = Answer.objects.get(code="exception_orphan_files")
    assert answer.facts["arrivals"] == [arrival.key]
    assert "Another customer" not in repr(answer.fields())


def test_a_long_list_of_other_injections_hides_no_sequence(bench, assay, sample, run, monkeypatch):
    monkeypatch.setattr(exception_checks.elsewhere, "_MAX_LISTED", 2)
    others = [assay.sequence({sample: 99}) for _ in range(2)]
    assert found(run)["lot_injected_elsewhere"].words.values["sequences"] == tuple(s.number for s in others)


@pytest.mark.parametrize("name", ["L-100 try", "try"])
def test_a_trial_cannot_be_parked_in_another_sequence(bench, assay, sample, name):
    parked = sequences.create_sequence(bench.analyst, assay.version, assay.instrument)
    inbox.assign(bench.analyst, [arrive(assay, name)], parked)
    sequences.save_table(bench.analyst, parked, {parked.table()[0].pk: Row("blank")})
    run = bench.process(assay.sequence({sample: 99.6}))
    if name == "try":
        assert found(run) == {}  # a sequence that is being prepared is nothing unusual
        sequences.void_sequence(bench.analyst, parked, "Not needed.")
    assert found(run)["misfiled_injections"].words.values["sequences"] == (parked.number,)


def test_whoever_excluded_an_orphan_does_not_judge_it(bench, assay, sample, run):
    arrival = arrive(assay, sample.lot)
    bench.supervisor = bench.hire("both", Role.ANALYST, Role.SUPERVISOR)
    inbox.exclude(bench.supervisor, [arrival], "Only a try.")
    bench.submit(run)
    with raises_code(Forbidden, "excluder_cannot_review"):
        bench.approve(run)
    inbox.take_back(bench.analyst, arrival, "To look at it.")
    inbox.exclude(bench.analyst, [arrival], "A needle wash.")
    bench.approve(run)


def test_an_exception_that_arises_during_the_signing_stops_it(bench, assay, run, monkeypatch):
    bench.submit(run)
    monkeypatch.setattr(services.sign_off, "require_raw_data", lambda _: arrive(assay, "L-100"))
    with raises_code(Refused, "exceptions_unanswered", exceptions=("exception_orphan_files",)):
        approve(bench, run)


def test_an_exception_that_the_page_did_not_show_is_not_signed_for(bench, assay, run, as_user):
    bench.submit(run)
    client, url = as_user(bench.hire("second", Role.SUPERVISOR)), f"/sequences/{run.sequence_id}/review/"
    signature = {"username": "second", "password": bench.passwords["second"]}
    opened = form_values(client.get(url))
    arrive(assay, "L-100")
    answer_now(bench, run)
    client.post(url, opened | signature)
    assert run.sequence.fresh().state == "submitted"
    client.post(url, form_values(client.get(url)) | signature)
    assert run.sequence.fresh().state == "approved"


def test_reprocessing_tells_files_of_one_name_apart(bench, assay, sample):
    vials = assay.vials({sample: 99.6})
    sequence = sequences.create_sequence(bench.analyst, assay.version, assay.instrument)
    for one in vials:
        sequences.add_files(bench.analyst, sequence, [("signal.csv", one.data)])
    table = {row.pk: one.row for row, one in zip(sequence.table(), vials, strict=True)}
    sequences.save_table(bench.analyst, sequence, table)
    bench.process(sequence)
    edit_row(bench, sequence, 7, "Typo.", cells=vials[6].row.cells | {"weight_mg": "25.21"})
    differences = rows(found(bench.process(sequence, "Typo."))["reprocessed"])
    assert ["signal.csv (7), Weight (mg)", "25.12", "25.21", ""] in differences
