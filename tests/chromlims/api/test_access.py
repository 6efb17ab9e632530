"""Every route of the API, as every role and as nobody."""

import hashlib
from datetime import timedelta

import pytest
from django.urls import get_resolver
from django.utils import timezone

from chromlims.api.models import Token
from chromlims.api.v1 import urls
from chromlims.audit import trail
from chromlims.audit.models import Entry
from chromlims.certificates.models import Certificate
from tests.chromlims.api.program import Program, refusal

READERS = "analyst supervisor auditor"
MATRIX = {
    READERS: """GET /products, GET /methods, GET /instruments, GET /columns, GET /standard-lots,
        GET /samples, GET /samples/{id}, GET /sequences, GET /sequences/{id}, GET /sequences/{id}/table,
        GET /jobs/{id}, GET /results, GET /certificates, GET /certificates/{id},
        GET /certificates/{id}/pdf, GET /certificates/{id}/bundle, GET /trail""",
    "analyst": """POST /samples, POST /sequences, POST /sequences/{id}/files, PATCH /sequences/{id}/table,
        POST /sequences/{id}/process""",
}
ALLOWED = {
    tuple(route.split()): roles.split() for roles, routes in MATRIX.items() for route in routes.split(",")
}
OPEN = {"/openapi.json", "/"}  # the schema, and a root that is not found


def test_every_route_is_in_the_matrix():
    operations = {
        (method, path)
        for _, router in urls.api._routers
        for path, view in router.path_operations.items()
        for operation in view.operations
        for method in operation.methods
    }
    assert operations == set(ALLOWED)
    (served,) = [app for app in get_resolver().url_patterns if app.namespace == "api-v1"]
    paths = {f"/{p.pattern}".replace("<", "{").replace(">", "}") for p in served.url_patterns}
    assert paths == {path for _, path in ALLOWED} | OPEN


def administrators(bench):
    """No page makes one."""
    expiry, hashed = timezone.now() + timedelta(days=1), hashlib.sha256(b"secret").hexdigest()
    token = Token(holder=bench.administrator, name="None such", secret_hash=hashed, expires_at=expiry)
    return Program("secret", trail.create(bench.administrator, "token.created", token))


@pytest.mark.slow
def test_each_route_admits_its_roles_and_logs_refusing_the_others(bench, sample, sequence):
    bench.release(sequence)
    bench.issue(sample)
    records = {"samples": sample, "sequences": sequence, "jobs": sequence.jobs.get()}
    records["certificates"] = Certificate.objects.get()
    programs = {role: Program.of(bench, getattr(bench, role)) for role in READERS.split()}
    programs |= {"administrator": administrators(bench), "nobody": Program(), "stranger": Program("guess")}
    for (method, pattern), roles in ALLOWED.items():
        path = pattern.format(id=getattr(records.get(pattern.split("/")[1]), "pk", None))
        for role, program in programs.items():
            response = program.send(method, path, b"")
            assert "no-store" in response["Cache-Control"]
            if role in roles:
                assert response.status_code == (200 if method == "GET" else 422), (role, path)
            elif program.token:
                assert refusal(response) == (403, "forbidden"), (role, path)
                entry = Entry.objects.last()
                assert (entry.event, entry.actor_id) == ("access.refused", program.token.holder_id)
                assert entry.origin.startswith(f"{method} /api/v1{path} ")
                assert entry.origin.endswith(f"by {program.token}")
            else:
                assert refusal(response) == (401, "no_token"), (role, path)
                assert response["WWW-Authenticate"] == "Bearer"


def test_a_session_does_not_open_the_api(bench, as_user):
    client = as_user(bench.analyst)
    assert client.get("/samples/").status_code == 200
    assert refusal(client.get("/api/v1/samples")) == (401, "no_token")


def test_a_token_opens_no_page(api, bench):
    for page in ("/", "/tokens/new/", "/samples/"):
        assert api.client().get(page).url.startswith("/sign-in/")


def test_the_schema_is_open_and_names_no_record(bench, client):
    schema = client.get("/api/v1/openapi.json")
    described = {(m.upper(), path[7:]) for path, methods in schema.json()["paths"].items() for m in methods}
    assert described == set(ALLOWED)
    assert bench.lab.name not in schema.text
