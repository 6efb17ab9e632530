"""The review page shows what was typed, asks only those who may sign, and loses no answer."""

import re

import pytest

from chromlims.audit.models import Entry
from chromlims.errors import Refused
from chromlims.lab.services import change_laboratory, registers
from chromlims.methods.services import save_method
from chromlims.review import exception_checks, services
from chromlims.review.models import Answer, Investigation
from chromlims.review.report import sequence_report
from chromlims.roles import Role
from chromlims.samples.models import Product
from chromlims.samples.services import correct_sample
from tests.builders.bench import in_days
from tests.builders.manual_results import TYPED_TESTS, type_in
from tests.chromlims.helpers import form_values, pdf_text, submit
from tests.messages import raises_code, says

pytestmark = pytest.mark.usefixtures("potencies_confirmed")


def page_of(run, step="review"):
    return f"/sequences/{run.sequence_id}/{step}/"


def answer_fields(run):
    return {item.code: f"answer-{item.key}" for item in exception_checks.find_exceptions(run.fresh())}


def send_back(bench, run):
    signature = bench.credentials(bench.supervisor, run.content())
    services.return_to_analyst(bench.supervisor, run.sequence, "Look again.", signature)


def assert_refuses(response, code):
    assert says(response.text, code)
    assert not re.search(r'type="password"|<textarea', response.text)


@pytest.mark.parametrize("typed", [("0.549", "0.4510"), ("0.5490",)], ids=["two", "one"])
def test_determinations_are_shown_as_typed_though_the_limit_rounds_them(bench, as_user, typed):
    powder = bench.sample(bench.product(Product(name="Mannitol"), TYPED_TESTS), "M-1")
    bench.submit(run := type_in(bench, powder, *typed))
    for shown in (as_user(bench.supervisor).get(page_of(run)).text, pdf_text(sequence_report(run))):
        assert "; ".join(typed) in shown
        assert "1: 0.5;" not in shown and "2: 0.5" not in shown


@pytest.mark.slow
def test_whoever_cannot_sign_reads_the_review_and_gets_the_cause_instead_of_a_form(
    bench, sample, sequence, as_user
):
    both = bench.hire("both", Role.ANALYST, Role.SUPERVISOR)
    correct_sample(both, sample, "Named the customer.", customer="C")
    bench.process(sequence)
    run = bench.process(sequence, "Again.")
    assert_refuses(as_user(bench.supervisor).get(page_of(run)), "wrong_state_for_signing")
    bystander = bench.hire("other", Role.ANALYST)
    assert_refuses(as_user(bystander).get(page_of(run, "sign")), "signer_took_no_part")
    bench.submit(run)
    for step in ("review", "return"):
        assert_refuses(as_user(bystander).get(page_of(run, step)), "role_needed")
        assert_refuses(as_user(both).get(page_of(run, step)), "took_part_in_sequence")
    assert says(as_user(both).get(page_of(run)).text, "exception_reprocessed")
    assert not Entry.objects.filter(event="access.refused").exists()
    assert "password" in form_values(as_user(bench.supervisor).get(page_of(run)))
    assert_refuses(as_user(bench.supervisor).get(page_of(run, "reopen")), "wrong_state_for_signing")
    bench.approve(run)
    assert_refuses(as_user(bench.supervisor).get(page_of(run)), "wrong_state_for_signing")
    assert_refuses(as_user(both).get(f"/samples/{sample.pk}/issue/"), "certifier_took_part")


def test_an_investigation_shows_determinations_unrounded_and_is_not_signed_before_phase_one(bench, as_user):
    powder = bench.sample(bench.product(Product(name="Mannitol"), TYPED_TESTS), "M-1")
    type_in(bench, powder, "0.551", "0.649")
    client, page = as_user(bench.supervisor), Investigation.objects.get().get_absolute_url()
    assert ">0.551; 0.649<" in client.get(page).text
    for step in ("plan", "conclude"):
        assert_refuses(client.get(f"{page}{step}/"), "lab_check_missing")


def test_a_reviewer_is_not_offered_the_approval(bench, run, as_user):
    change_laboratory(bench.administrator, "Our procedure.", needs_reviewer=True)
    bench.submit(run)
    answers = {item.key: "Seen." for item in exception_checks.find_exceptions(run.fresh())}
    services.answer_exceptions(bench.supervisor, run.sequence, answers)
    services.review(bench.supervisor, run.sequence, bench.credentials(bench.supervisor, run.content()))
    assert_refuses(as_user(bench.supervisor).get(page_of(run)), "reviewer_cannot_approve")


def test_a_run_that_is_not_reportable_can_only_be_returned(bench, assay, sample, as_user):
    bench.submit(run := bench.process(assay.sequence({sample: 100}, neighbour_min=3.79)))
    page = as_user(bench.supervisor).get(page_of(run))
    assert_refuses(page, "unreportable_run_not_approvable")
    assert f'href="{page_of(run, "return")}"' in page.text


def test_the_author_of_a_version_is_not_offered_its_approval(bench, assay, as_user):
    both = bench.hire("both", Role.ANALYST, Role.SUPERVISOR)
    draft = save_method(both, assay.version.definition().model_copy(update={"name": "Other"}))
    page = f"/methods/versions/{draft.pk}/approve/"
    assert_refuses(as_user(both).get(page), "author_cannot_approve_version")
    assert "password" in form_values(as_user(bench.supervisor).get(page))


@pytest.fixture
def waiting(bench, assay, run):
    """Among this signed run's exceptions are an expired standard and its reprocessing."""
    registers.correct(bench.analyst, assay.lot, "Certificate.", expires_on=in_days(-1))
    bench.submit(run := bench.process(run.sequence, "Again."))
    return run


@pytest.mark.slow
def test_returning_keeps_the_answers_and_the_next_run_offers_those_whose_facts_stand(bench, waiting, as_user):
    client, fields = as_user(bench.supervisor), answer_fields(waiting)
    typed = {fields["exception_standard_expired"]: "Extended.", fields["exception_reprocessed"]: "Twice."}
    assert submit(client, page_of(waiting), **typed, **{"return": ""}).url == page_of(waiting, "return")
    assert sorted(answer.text for answer in Answer.objects.all()) == ["Extended.", "Twice."]
    send_back(bench, waiting)
    bench.submit(run := bench.process(waiting.sequence, "Once more."))

    fields, page = answer_fields(run), client.get(page_of(run))
    offered = {code: text for code, name in fields.items() if (text := form_values(page)[name])}
    assert offered == {"exception_standard_expired": "Extended."}
    assert says(page.text, "answer_offered_again", number=2, name="Demo Supervisor")
    submit(client, page_of(run), **{"return": ""})  # an offer that nobody accepted is not an answer

    with raises_code(Refused, "exceptions_unanswered", exceptions=tuple(fields)):
        services.approve(bench.supervisor, run.sequence, bench.credentials(bench.supervisor, run.content()))

    signature = {"username": "supervisor", "password": bench.passwords["supervisor"]}
    others = {name: "Seen." for code, name in fields.items() if code not in offered}
    submit(client, page_of(run), **signature, **others)
    assert run.sequence.fresh().state == "approved"
    assert Answer.objects.get(run=run, code="exception_standard_expired").text == "Extended."


@pytest.mark.parametrize("button", ["save", "return"])
def test_answers_stay_on_the_page_if_someone_returned_the_sequence_meanwhile(bench, waiting, as_user, button):
    client, field = as_user(bench.supervisor), answer_fields(waiting)["exception_reprocessed"]
    opened = form_values(client.get(page_of(waiting)))
    send_back(bench, waiting)
    page = client.post(page_of(waiting), opened | {field: "A long answer.", button: ""})
    assert (form_values(page)[field], Answer.objects.count()) == ("A long answer.", 0)
    assert says(page.text, "wrong_state_for_signing")
