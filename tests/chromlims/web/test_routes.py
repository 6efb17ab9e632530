"""Every route, as every role and as nobody."""

import re

import pytest
from django.urls import get_resolver, reverse

from chromlims.api.models import Token
from chromlims.audit.models import Entry
from chromlims.audit_review.models import TrailReview
from chromlims.inbox.models import Arrival
from chromlims.recheck.services import run_recheck
from chromlims.review.models import Investigation
from chromlims.samples.models import Sample
from chromlims.sequences.models import DextranFit, Sequence

ANYONE = "nobody analyst supervisor auditor administrator"
SIGNED_IN = "analyst supervisor auditor administrator"
READERS = "analyst supervisor auditor"
STAFF = "analyst supervisor"
OVERSEERS = "supervisor auditor administrator"

MATRIX = {
    ANYONE: """
        accounts:session accounts:sign_in certificates:standing lab:setup""",
    SIGNED_IN: """
        accounts:factor accounts:password accounts:sign_out api:reference api:token api:tokens
        certificates:check dashboard:work lab:laboratory running:jobs""",
    OVERSEERS: """
        accounts:people accounts:person accounts:policy audit:verify""",
    "supervisor auditor": """
        oversight:sign_off recheck:latest recheck:progress recheck:recheck""",
    "analyst administrator": """
        api:revoke""",
    "administrator": """
        accounts:add accounts:edit accounts:policy_edit accounts:reset accounts:reset_factor
        accounts:unlock lab:laboratory_edit lab:logo lab:signing_key""",
    READERS: """
        accounts:confirm api:token_add audit:entries audit:record certificates:bundle
        certificates:certificate certificates:certificates certificates:pdf certificates:sample
        dashboard:results dashboard:sequence_results
        dashboard:search trends:chart inbox:arrival inbox:arrivals inbox:raw_file lab:column lab:columns
        lab:instrument lab:instruments lab:standardlot lab:standardlots methods:method methods:methods
        methods:export methods:method_compare samples:specification_compare
        methods:version oversight:extract oversight:review oversight:reviews review:investigation
        review:investigation_report review:investigations review:report review:sequence samples:product
        samples:products samples:samples samples:specification sequences:chart sequences:fit
        sequences:fits sequences:injection sequences:overlay sequences:progress sequences:raw_file
        sequences:run sequences:sequences sequences:slices sequences:van_deemter""",
    STAFF: """
        lab:column_add lab:column_edit lab:column_retire lab:instrument_add lab:instrument_edit
        lab:instrument_retire lab:standardlot_add lab:standardlot_edit lab:standardlot_retire
        methods:method_discard review:check review:return review:review samples:product_add
        samples:product_edit samples:product_retire samples:specification_discard sequences:void
        sequences:algorithm""",
    "analyst": """
        methods:import methods:peaks methods:standard methods:templates
        inbox:sort inbox:take_back methods:add methods:method_edit review:submit running:retry
        samples:add samples:add_many samples:edit samples:specification_edit samples:specify
        sequences:add sequences:correct sequences:enter sequences:hints sequences:manual sequences:setup
        sequences:table
        sequences:trial""",
    "supervisor": """
        certificates:issue certificates:withdraw certificates:withdraw_lot methods:method_approve
        recheck:start review:conclude review:plan review:reopen samples:specification_approve samples:void""",
}
ALLOWED = {name: roles.split() for roles, names in MATRIX.items() for name in names.split()}


def routes():
    """The API has a matrix of its own."""
    apps = [app for app in get_resolver().url_patterns if app.namespace != "api-v1"]
    return {f"{app.namespace}:{p.name}": p for app in apps for p in app.url_patterns}


def address(name):
    """Of the first record of the kind that the route is about."""
    pattern = routes()[name].pattern
    arguments = {"position": 2, "key": f"samples.sample:{Sample.objects.last().pk}"}
    arguments["token"] = RECORDS["certificates"]().token
    if "pk" in pattern.converters:
        folder = re.match(r"(.*?)/<", str(pattern))[1]
        arguments["pk"] = RECORDS[folder]().pk
    return reverse(name, kwargs={key: arguments[key] for key in pattern.converters})


def _sequence():
    return Sequence.objects.last()


RECORDS = {
    "people": lambda: _sequence().analyst,
    "instruments": lambda: _sequence().instrument,
    "columns": lambda: _sequence().column,
    "columns/fits": DextranFit.objects.last,
    "standards": lambda: _sequence().table()[1].lots[0],
    "products": lambda: Sample.objects.last().product,
    "specifications": lambda: Sample.objects.last().specification,
    "samples": Sample.objects.last,
    "methods": lambda: _sequence().method_version.method,
    "methods/versions": lambda: _sequence().method_version,
    "sequences": _sequence,
    "jobs": lambda: _sequence().jobs.last(),
    "sequences/injections": lambda: _sequence().table()[0],
    "sequences/runs": lambda: _sequence().latest_run,
    "trail/reviews": TrailReview.objects.last,
    "rechecks": lambda: run_recheck(lambda under_way: None),
    "inbox": Arrival.objects.last,
    "inbox/instruments": lambda: Arrival.objects.last().instrument,
    "tokens": Token.objects.last,
    "investigations": Investigation.objects.last,
    "certificates": lambda: Sample.objects.last().certificates.get(),
}


def test_every_route_is_in_the_matrix():
    assert set(routes()) == set(ALLOWED)


@pytest.mark.slow
def test_each_route_admits_its_roles_and_logs_refusing_the_others(full_lab, client):
    addresses = {name: address(name) for name in ALLOWED}
    for role in ANYONE.split():
        client.logout()
        if role != "nobody":
            client.force_login(getattr(full_lab, role).fresh())
        for name, url in addresses.items():
            if role in ALLOWED[name]:
                response = client.get(url)
                expected = {
                    "accounts:sign_out": [405],
                    "certificates:issue": [409],
                    "sequences:slices": [409],
                    "sequences:correct": [409],
                }.get(name, [200, 302])
                assert response.status_code in expected, (role, name)
                assert not response.get("Location", "").startswith("/sign-in/"), (role, name)
                continue
            for response in (client.get(url), client.post(url)):
                if role == "nobody":
                    assert response.url.startswith("/sign-in/"), name
                else:
                    assert response.status_code == 403, (role, name)
                    assert Entry.objects.last().origin.startswith(f"POST {url} "), (role, name)
