"""A program that calls the API."""

import json
import uuid

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from chromlims.api.errors import Error
from chromlims.api.services import tokens
from wording.facts import restore


class Program:
    def __init__(self, secret=None, token=None):
        self.secret, self.token = secret, token

    @classmethod
    def of(cls, bench, user):
        token, secret = tokens.create_token(user, uuid.uuid4().hex[:8], 30, bench.passwords[user.username])
        return cls(secret, token)

    def client(self, key=None):
        headers = {"Authorization": f"Bearer {self.secret}"} if self.secret else {}
        return Client(
            enforce_csrf_checks=True, headers=headers | {"Idempotency-Key": key or uuid.uuid4().hex}
        )

    def get(self, path, **query):
        return self.client().get(f"/api/v1{path}", query)

    def send(self, method, path, body, key=None):
        text = body if isinstance(body, bytes) else json.dumps(body)
        return self.client(key).generic(method, f"/api/v1{path}", text, "application/json")

    def post(self, path, body, key=None):
        return self.send("POST", path, body, key)

    def upload(self, sequence, files, key=None, **fields):
        sent = [SimpleUploadedFile(name, data) for name, data in files]
        return self.client(key).post(f"/api/v1/sequences/{sequence}/files", {"files": sent, **fields})

    def items(self, path, **query):
        return ok(self.get(path, **query))["items"]


def ok(response):
    assert response.status_code in (200, 201, 202), response.text
    return response.json()


def message_in(answer, field="message"):
    """The message that a program can make of a field's sentence and its facts."""
    return restore(answer[field], answer["messages"][field])


def refusal(response):
    """Its status, its code, and the fields that it names."""
    error = Error.model_validate_json(response.content, strict=True)
    assert error.message
    assert all(message_in(part).codes for part in (response.json(), *response.json()["faults"])), error
    return response.status_code, error.code, *(fault.field for fault in error.faults)
