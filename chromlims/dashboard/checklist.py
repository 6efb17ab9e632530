"""A new lab's way to its first certificate."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.urls import reverse

from chromlims.accounts.models import User
from chromlims.certificates.models import Certificate
from chromlims.lab.models import Instrument, StandardLot
from chromlims.methods.models import MethodVersion
from chromlims.methods.versioning import VersionState
from chromlims.roles import Role
from chromlims.samples.models import Product, Sample, SampleState, Specification
from chromlims.sequences.models import SIGNED, Sequence, State
from chromlims.web.pages import address
from reports.blocks import Cell, Section, Table, Text


class Step(NamedTuple):
    words: str
    role: Role
    done: object
    where: Any  # an address or a record; none while an earlier step is needed first


def _steps() -> Iterator[Step]:
    people = User.objects.filter(is_active=True)
    for role, words in ((Role.ANALYST, "Add an analyst"), (Role.SUPERVISOR, "Add a supervisor")):
        yield Step(
            words, Role.ADMINISTRATOR, people.filter(**{f"is_{role}": True}).exists(), reverse("accounts:add")
        )
    yield Step(
        "Register an instrument", Role.ANALYST, Instrument.objects.exists(), reverse("lab:instrument_add")
    )
    yield Step(
        "Register a standard lot", Role.ANALYST, StandardLot.objects.exists(), reverse("lab:standardlot_add")
    )
    methods, specifications = (
        m.objects.exclude(state=VersionState.DISCARDED) for m in (MethodVersion, Specification)
    )
    product = Product.objects.filter(retired=False).last()
    yield Step("Write a method", Role.ANALYST, methods.exists(), reverse("methods:add"))
    yield Step("Register a product", Role.ANALYST, product, reverse("samples:product_add"))
    specify = product and reverse("samples:specify", args=[product.pk])
    yield Step("Write its specification", Role.ANALYST, specifications.exists(), specify)
    for words, versions in (("Approve the method", methods), ("Approve the specification", specifications)):
        yield Step(
            words, Role.SUPERVISOR, versions.filter(state=VersionState.APPROVED).exists(), versions.last()
        )
    sample = Sample.objects.exclude(state=SampleState.VOID).first()
    yield Step("Register a sample", Role.ANALYST, sample, reverse("samples:add"))
    sequences = Sequence.objects.exclude(state=State.VOID)
    signed = sequences.filter(state__in=(*SIGNED, State.APPROVED)).first()
    yield Step(
        "Process a sequence, and sign it", Role.ANALYST, signed, sequences.first() or reverse("sequences:add")
    )
    approved = sequences.filter(state=State.APPROVED).exists()
    yield Step("Approve the sequence", Role.SUPERVISOR, approved, signed)
    yield Step("Issue the certificate", Role.SUPERVISOR, False, approved and sample)


def checklist(user: User) -> Iterator[Section]:
    if Certificate.objects.exists() or user.roles == [Role.AUDITOR]:
        return
    rows: list[list[Cell]] = [
        [
            Text(step.words, link=address(step.where) if user.has_role(step.role) and not step.done else ""),
            step.role.capitalize(),
            Text("Done", "good") if step.done else "To do",
        ]
        for step in _steps()
    ]
    yield Section("To your first certificate", [Table(["Step", "Who", "State"], rows)])
