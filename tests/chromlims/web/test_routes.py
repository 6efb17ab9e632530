"""Every route, as every role and as nobody."""

import re

from django.urls import get_resolver, reverse

from chromlims.audit.models import Entry
from chromlims.inbox.models import Arrival
from chromlims.oversight.models import TrailReview
from chromlims.review.models import Investigation
from chromlims.samples.models import Sample
from chromlims.sequences.models import DextranFit, Sequence

ANYONE = "nobody analyst supervisor auditor administrator"
SIGNED_IN = "analyst supervisor auditor administrator"
READERS = "analyst supervisor auditor"
STAFF = "analyst supervisor"
OVERSEERS = "supervisor auditor administrator"
REGISTERS = ("lab:instrument", "lab:column", "lab:standardlot", "samples:product")

MATRIX = {
    ANYONE: "accounts:sign_in accounts:session lab:setup certificates:standing",
    SIGNED_IN: "running:jobs dashboard:work certificates:check accounts:sign_out accounts:password accounts:factor lab:laboratory",
    OVERSEERS: "audit:verify accounts:people accounts:person accounts:policy",
    "supervisor auditor": "oversight:sign_off",
    "administrator": "accounts:add accounts:edit accounts:reset accounts:unlock lab:laboratory_edit lab:logo lab:signing_key"
    + " accounts:reset_factor accounts:policy_edit",
    READERS: " ".join(f"{name} {name}s" for name in REGISTERS)
    + """ accounts:confirm oversight:extract oversight:reviews oversight:review
        audit:entries audit:record methods:methods methods:method methods:version samples:specification
        samples:samples sequences:sequences sequences:progress sequences:raw_file sequences:run
        sequences:van_deemter
        review:investigation_report sequences:fits sequences:fit sequences:overlay sequences:slices
        sequences:injection sequences:chart review:sequence review:report review:investigations
        review:investigation certificates:sample certificates:certificates certificates:certificate
        inbox:arrivals inbox:arrival inbox:raw_file dashboard:results
        certificates:pdf certificates:bundle""",
    STAFF: " ".join(f"{name}_add {name}_edit {name}_retire" for name in REGISTERS)
    + " methods:method_discard samples:specification_discard sequences:void"
    + " review:review review:return review:check",
    "analyst": """methods:add methods:method_edit samples:specify samples:specification_edit samples:add
        samples:edit sequences:add sequences:setup sequences:table sequences:hints sequences:manual
        inbox:sort inbox:take_back samples:add_many review:submit running:retry sequences:enter sequences:correct""",
    "supervisor": """lab:withdraw methods:method_approve
        samples:specification_approve samples:void review:reopen review:plan certificates:withdraw
        review:conclude certificates:issue""",
}
ALLOWED = {name: roles.split() for roles, names in MATRIX.items() for name in names.split()}


def routes():
    return {f"{app.namespace}:{p.name}": p for app in get_resolver().url_patterns for p in app.url_patterns}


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
    "inbox": Arrival.objects.last,
    "inbox/instruments": lambda: Arrival.objects.last().instrument,
    "investigations": Investigation.objects.last,
    "certificates": lambda: Sample.objects.last().certificates.get(),
}


def test_every_route_is_in_the_matrix():
    assert set(routes()) == set(ALLOWED)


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
