import pytest

from chromlims.audit import files
from chromlims.errors import Refused
from chromlims.review import exception_checks
from chromlims.review.models import Investigation
from chromlims.review.report import sequence_report
from chromlims.samples.models import Product
from chromlims.samples.services.specifications import ManualTestRow
from chromlims.sequences.models import Sequence
from chromlims.sequences.services import void_sequence, worksheets
from tests.builders.manual_results import TYPED_TESTS, type_in
from tests.chromlims.helpers import on_page_and_paper, pdf_text, submit
from tests.messages import raises_code, says


@pytest.fixture
def powder(bench):
    return bench.sample(bench.product(Product(name="Mannitol"), TYPED_TESTS), "M-1")


def test_typed_results_go_through_the_same_signatures_to_the_certificate(bench, powder, as_user):
    run = type_in(bench, powder, "0.24", "0.26")  # the mean, 0.25, rounds half up
    with raises_code(Refused, "no_approved_result"):
        bench.issue(powder)
    bench.submit(run)
    assert as_user(bench.supervisor).get(f"/sequences/{run.sequence_id}/review/").status_code == 200
    assert not exception_checks.find_exceptions(run.fresh())
    bench.approve(run)
    certificate = bench.issue(powder)
    printed = pdf_text(files.read(certificate.pdf))
    for expected in (
        "Karl Fischer, SOP-31 v2 ≤ 0.5 % 0.3 % Conforms",
        "White powder Conforms",
        "Simulated notebook",
    ):
        assert expected in printed
    assert "Simulated notebook" in pdf_text(sequence_report(run))
    for url in (
        "/",
        "/sequences/",
        *(r.get_absolute_url() for r in (powder, powder.specification, run, run.sequence, certificate)),
    ):
        assert as_user(bench.analyst).get(url).status_code == 200


def test_one_determination_outside_opens_an_investigation_and_cannot_be_averaged_away(bench, powder, as_user):
    run = type_in(bench, powder, "0.40", "0.56")
    assert (run.results.last().reported, Investigation.objects.get().test.test.name) == ("0.5", "Water")
    client, url, cell = (
        as_user(bench.analyst),
        f"/sequences/{run.sequence_id}/typed/",
        f"test{powder.tests.last().pk}-values",
    )
    refused = submit(client, url, reason="More.", **{cell: "0.40; 0.56; 0.1"})
    assert says(refused.text, "retest_mixed_with_original")
    assert submit(client, url, reason="Misread.", **{cell: "0,40; 0,36"}).status_code == 302
    found = [item.code for item in exception_checks.find_exceptions(run.sequence.latest_run)]
    assert found == [
        "exception_open_investigation",
        "exception_reprocessed_to_pass",
        "exception_retyped_values",
    ]


def test_the_form_takes_some_tests_and_puts_faults_at_their_fields(bench, powder, as_user):
    client, url, prefix = (
        as_user(bench.analyst),
        f"/samples/{powder.pk}/typed/",
        f"test{powder.tests.first().pk}",
    )
    assert says(submit(client, url).text, "worksheet_empty", sample=powder)
    typed = {f"{prefix}-observation": "Grey lumps", f"{prefix}-complies": "no", f"{prefix}-source": "Book 4"}
    refused = submit(client, url, **typed, **{f"{prefix}-tested_on": "2001-01-01"})
    assert (list(refused.context["tests"][0].errors), Sequence.objects.count()) == (["tested_on"], 0)
    submit(client, url, **typed)
    result = Sequence.objects.get().latest_run.results.get()
    assert (result.reported, result.verdict) == ("Grey lumps", "out_of_specification")


def test_a_specifications_typed_tests_come_through_its_form(bench, powder, as_user):
    url = f"/specifications/{powder.specification_id}/edit/"
    client = as_user(bench.analyst)
    assert says(submit(client, url, reason="Odd.", **{"typed-0-max": "1"}).text, "limits_and_requirement")
    submit(client, url, reason="Tighter.", **{"typed-1-max": "0,30"})
    page = client.get(powder.product.specifications.last().get_absolute_url()).text
    assert ("≤ 0.30 %" in page, "White crystalline powder" in page) == (True, True)


@pytest.mark.parametrize("typed", ["1 200", "0.2; 12\u00a0000,5"])
def test_a_number_with_a_space_in_it_is_not_taken_for_two(bench, powder, as_user, typed):
    prefix = f"test{powder.tests.last().pk}"
    values = {f"{prefix}-values": typed, f"{prefix}-source": "Book 4"}
    refused = submit(as_user(bench.analyst), f"/samples/{powder.pk}/typed/", **values)
    assert Sequence.objects.count() == 0
    assert says(refused.text, "typed_space_ambiguous")


@pytest.mark.parametrize(
    ("values", "reported"), [(("6.8",), "6.8"), (("6.80", "6.9"), "6.85"), (("12", "13"), "13")]
)
def test_a_result_without_limits_has_the_decimals_that_were_typed(bench, values, reported):
    sample = bench.sample(bench.product(Product(name="Buffer"), [ManualTestRow("pH", "SOP-7")]), "B-1")
    typed = {sample.tests.get(): worksheets.ManualEntry("Book 4", sample.received_on, values)}
    assert worksheets.enter_results(bench.analyst, sample, typed).results.get().reported == reported


@pytest.mark.parametrize("value", ["nan", "inf", "1e999", "0,2", "", "x"])
def test_what_is_no_number_is_refused(bench, powder, value):
    with raises_code(Refused, "determination_not_number", value=value):
        type_in(bench, powder, value)


def test_the_reviewer_sees_the_same_test_in_another_worksheet(bench, powder):
    first = type_in(bench, powder, "0.5")
    void_sequence(bench.supervisor, first.sequence, "Too near the limit.")
    (item,) = exception_checks.find_exceptions(type_in(bench, powder, "0.2"))
    assert item.code == "exception_other_worksheets"
    assert list(item.words.values["sequences"]) == [first.sequence.number]


def test_an_observation_is_shown_beside_its_requirement(bench, powder, as_user):
    on_page_and_paper(as_user(bench.auditor), type_in(bench, powder, "0.2"), "White crystalline powder")
