import pytest

from chromlims.accounts.models import User
from chromlims.errors import Refused
from chromlims.lab import services
from chromlims.lab.models import Laboratory, StandardLot
from chromlims.lab.services import registers
from tests.builders.standard_lots import withdraw_lot
from tests.chromlims.helpers import submit
from tests.messages import raises_code, says

FIRST = {"laboratory": "QC", "time_zone": "Asia/Kolkata", "username": "admin", "name": "Administrator"}
FIRST |= {"password": "a long pass phrase", "again": "a long pass phrase"}


def test_the_first_administrator_needs_the_servers_code_and_comes_once(db, lab_folder, client):
    assert client.get("/samples/").url == "/setup/"
    assert says(submit(client, "/setup/", code="guess", **FIRST).text, "setup_code_wrong")
    assert not User.objects.exists()
    assert submit(client, f"/setup/?code={services.setup_code()}", **FIRST).url == "/"
    assert "UTC+05:30" in client.get("/laboratory/").text
    with raises_code(Refused, "administrator_exists"):
        services.set_up(
            services.setup_code(), Laboratory(name="x", time_zone="UTC"), "b", "B", FIRST["password"]
        )


def test_a_potency_takes_a_decimal_comma_and_keeps_its_zeros(bench, as_user):
    submit(as_user(bench.analyst), "/standards/new/", substance="Caffeine", lot="R1", potency_percent="99,80")
    assert StandardLot.objects.get().potency_percent == "99.80"


@pytest.mark.parametrize("potency", ["0", "-1", "998", "0.998", "NaN", "high"])
def test_an_impossible_potency_is_refused(bench, potency):
    with pytest.raises(Refused) as refusal:
        registers.register(
            bench.analyst, StandardLot(substance="Caffeine", lot="R1", potency_percent=potency)
        )
    assert refusal.value.field == "potency_percent"


def test_a_lot_in_use_keeps_its_potency_until_it_is_withdrawn(bench, assay, sequence):
    with raises_code(Refused, "entry_value_cited"):
        registers.correct(bench.analyst, assay.lot, "Typo.", potency_percent="99.1")
    again = StandardLot(substance=assay.lot.substance.upper(), lot=assay.lot.lot, potency_percent="99.1")
    with raises_code(Refused, "entry_already_registered"):
        registers.register(bench.analyst, again)
    withdraw_lot(bench, assay.lot)
    assert registers.register(bench.analyst, again).pk


def test_the_issuer_is_told_of_a_qr_code_that_opens_only_on_the_server(bench, sequence, sample, as_user):
    bench.release(sequence)
    client, issue = as_user(bench.supervisor), f"/samples/{sample.pk}/issue/"
    for address, local in (("", True), ("http://localhost:8000", True), ("https://localhost.example", False)):
        services.change_laboratory(bench.administrator, "Moved.", web_address=address)
        assert says(client.get(issue).text, "web_address_local") is local
