import pytest
from django.utils import timezone

from analysis.checks.method import Method
from analysis.formats.sources import Source
from chromlims.accounts.services import change_policy
from chromlims.api.models import Receipt
from chromlims.api.services import tokens
from chromlims.audit import trail, triggers
from chromlims.audit_review import services as oversight
from chromlims.certificates.services import withdraw
from chromlims.inbox import services as inbox
from chromlims.methods.services import save_method
from chromlims.review import exception_checks
from chromlims.review import services as review
from chromlims.review.exception_checks.standards import unconfirmed_potencies
from chromlims.samples.models import Product
from tests.builders.assay import METHOD, Assay
from tests.builders.bench import Bench
from tests.builders.dextran import Dextran
from tests.builders.manual_results import TYPED_TESTS, type_in
from tests.chromlims.helpers import check_lab, plan_retests
from tests.chromlims.stages import staged


@pytest.fixture
def lab_folder(settings, tmp_path):
    settings.KEYS_DIR = tmp_path / "keys"
    files = settings.STORAGES["default"] | {"OPTIONS": {"location": tmp_path / "files"}}
    settings.STORAGES = settings.STORAGES | {"default": files}
    return tmp_path


@pytest.fixture
def committing(transactional_db):
    """Real commits, for threads and the trail's head. The triggers would refuse the clean-up."""
    yield
    triggers.remove()


@pytest.fixture
def bench(db, lab_folder):
    return staged(lambda: Bench.open_lab())


@pytest.fixture
def assay(bench):
    return staged(lambda: Assay(bench), bench)


@pytest.fixture
def sample(assay):
    return staged(lambda: assay.sample("L-100"))


@pytest.fixture
def sequence(assay, sample):
    """Ready to process; the sample's true content is 99.6 %."""
    return staged(lambda: assay.sequence({sample: 99.6}))


@pytest.fixture
def run(bench, sequence):
    return staged(lambda: bench.process(sequence))


@pytest.fixture
def potencies_confirmed(monkeypatch):
    """The review does not ask about a standard's first use, which every new lab would meet."""
    checks = [check for check in exception_checks._CHECKS if check is not unconfirmed_potencies]
    monkeypatch.setattr(exception_checks, "_CHECKS", checks)


@pytest.fixture
def as_user(client):
    def sign_in(user):
        client.force_login(user.fresh())
        return client

    return sign_in


@pytest.fixture
def full_lab(bench, assay, sample, run):
    """A row in every record table."""
    staged(lambda: _fill(bench, assay, sample, run))
    return bench


def _fill(bench, assay, sample, run):
    change_policy(bench.administrator, "Long sequences.", idle_minutes=30)
    bench.submit(run)
    signature = bench.credentials(bench.supervisor, run.content())
    review.return_to_analyst(bench.supervisor, run.sequence, "Look again.", signature)
    bench.submit(run)
    bench.approve(run)
    bench.issue(sample)
    bench.release(assay.sequence({(failing := assay.sample("L-200")): 90}))
    check_lab(bench)
    plan_retests(bench, 2)
    bench.process(assay.sequence({failing: 91}))
    powder = bench.sample(bench.product(Product(name="Mannitol"), TYPED_TESTS), "M-1")
    typed = type_in(bench, powder, "0.2")
    bench.submit(typed)
    bench.approve(typed)
    withdrawn = bench.issue(powder)
    withdraw(bench.supervisor, withdrawn, "A typo.", bench.credentials(bench.supervisor, withdrawn.digest()))
    source = Source("waiting.csv", assay.vials({})[0].data)
    inbox.record_arrival(assay.instrument, source, inbox.read_file_details(source), timezone.now())
    bench.process(Dextran(bench).sequence({}))
    more = {
        "integration": {"events": [{"event": "inhibit", "start_min": 0, "end_min": 1}]},
    }
    save_method(bench.analyst, Method.model_validate(METHOD | more), assay.version.method, "More rows.")
    tokens.create_token(bench.analyst, "LIMS link", 30, bench.passwords["analyst"])
    receipt = Receipt(request_key="first", sender=bench.analyst, request_digest="0" * 64, made=sample.pk)
    trail.create(bench.analyst, "request.accepted", receipt)
    span = oversight.unreviewed_span()
    oversight.sign_off(bench.auditor, span.last, "None.", bench.credentials(bench.auditor, span.content()))
