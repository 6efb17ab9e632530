"""This checklist leads a new lab to its first certificate."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.urls import reverse

from chromlims.accounts import confirmation
from chromlims.accounts.models import User
from chromlims.certificates.models import Certificate
from chromlims.lab.models import Instrument, StandardLot
from chromlims.methods.models import MethodVersion
from chromlims.methods.versioning import VersionState
from chromlims.roles import Role
from chromlims.samples.models import Product, Sample, SampleState, Specification
from chromlims.sequences.models import SIGNED, Sequence, State
from chromlims.web.pages import url_of
from reports.blocks import Cell, Section, Table, Text
from wording import Message, capitalised, gettext


class Step(NamedTuple):
    words: Message
    role: Role | None  # none where either colleague may be the one
    done: object
    where: Any  # an address or a record; none while an earlier step is needed first


def _account_steps(user: User) -> Iterator[Step]:
    people = User.objects.filter(is_active=True)
    analysts, supervisors = people.filter(is_analyst=True), people.filter(is_supervisor=True)
    yield Step(gettext("Add an analyst"), Role.ADMINISTRATOR, analysts.exists(), reverse("accounts:add"))
    yield Step(gettext("Add a supervisor"), Role.ADMINISTRATOR, supervisors.exists(), reverse("accounts:add"))
    done = all(group.filter(awaits_confirmation=False).exists() for group in (analysts, supervisors))
    waiting = (analysts | supervisors).filter(awaits_confirmation=True)
    colleague = next((p for p in waiting if not confirmation.refusal_reason(user, p)), None)
    page = colleague and reverse("accounts:confirm", args=[colleague.pk])
    yield Step(gettext("Sign in, and confirm each other's account"), None, done, page)


def _preparation_steps() -> Iterator[Step]:
    methods, specifications = (
        m.objects.exclude(state=VersionState.DISCARDED) for m in (MethodVersion, Specification)
    )
    product = Product.objects.filter(retired=False).last()
    yield Step(
        gettext("Register an instrument"),
        Role.ANALYST,
        Instrument.objects.exists(),
        reverse("lab:instrument_add"),
    )
    yield Step(gettext("Write a method"), Role.ANALYST, methods.exists(), reverse("methods:add"))
    yield Step(
        gettext("Register a standard lot"),
        Role.ANALYST,
        StandardLot.objects.exists(),
        reverse("lab:standardlot_add"),
    )
    yield Step(gettext("Register a product"), Role.ANALYST, product, reverse("samples:product_add"))
    specify = product and reverse("samples:specify", args=[product.pk])
    yield Step(gettext("Write its specification"), Role.ANALYST, specifications.exists(), specify)
    for label, versions in (
        (gettext("Approve the method"), methods),
        (gettext("Approve the specification"), specifications),
    ):
        yield Step(
            label, Role.SUPERVISOR, versions.filter(state=VersionState.APPROVED).exists(), versions.last()
        )


def _testing_steps() -> Iterator[Step]:
    specified = Specification.objects.filter(state=VersionState.APPROVED).exists()
    registered = Sample.objects.exclude(state=SampleState.VOID).exists()
    yield Step(gettext("Register a sample"), Role.ANALYST, registered, specified and reverse("samples:add"))
    sequences = Sequence.objects.exclude(state=State.VOID)
    signed = sequences.filter(state__in=(*SIGNED, State.APPROVED)).first()
    start = sequences.first() or (registered and reverse("sequences:add"))
    yield Step(gettext("Process a sequence, and sign it"), Role.ANALYST, signed, start)
    approved = sequences.filter(state=State.APPROVED).first()
    yield Step(gettext("Approve the sequence"), Role.SUPERVISOR, approved, signed)
    tested = approved and next(iter(approved.samples()), None)
    yield Step(gettext("Issue the certificate"), Role.SUPERVISOR, False, tested)


def _row(user: User, step: Step, is_next: bool) -> list[Cell]:
    offered = not step.done and (step.role is None or user.has_role(step.role))
    waiting = Text(gettext("Next"), "warn") if is_next else gettext("To do")
    return [
        Text(step.words, link=url_of(step.where) if offered else ""),
        capitalised(step.role.label) if step.role else gettext("Both"),
        Text(gettext("Done"), "good") if step.done else waiting,
    ]


def checklist(user: User) -> Iterator[Section]:
    if Certificate.objects.exists() or user.roles == [Role.AUDITOR]:
        return
    steps = [*_account_steps(user), *_preparation_steps(), *_testing_steps()]
    first = next(step for step in steps if not step.done)
    rows = [_row(user, step, step is first) for step in steps]
    yield Section(
        gettext("To your first certificate"),
        [Table([gettext("Step"), gettext("Who"), gettext("State")], rows)],
    )
