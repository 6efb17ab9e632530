"""These blocks show signatures, people and the security policy."""

from collections.abc import Iterable, Iterator
from datetime import timedelta

from django.db.models import Count, Max, QuerySet
from django.urls import reverse
from django.utils import timezone

from chromlims.accounts import confirmation
from chromlims.accounts.models import Policy, Signature, User
from chromlims.audit import trail
from chromlims.audit.models import Entry
from chromlims.web.blocks import counted_table
from chromlims.web.formatting import format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from wording import Message, coded, gettext, ngettext
from wording.facts import restore

_WARNING_DAYS = 14  # before a password expires
_MISUSE_DAYS = 7
_MISUSE = {
    "sign_in.failed": gettext("Failed sign-in"),
    "signing.failed": gettext("Failed signing"),
    "password_change.failed": gettext("Wrong password when changing the password"),
    "factor_setup.failed": gettext("Wrong password when setting up a second factor"),
    "access.refused": gettext("Refused access"),
}
_CREDENTIAL_EVENTS = ("user.created", "password.reset", "password.changed", "factor.reset", "factor.set_up")


def signature_section(signatures: Iterable[Signature]) -> list[Block]:
    """Return a section that lists the signatures, or nothing if there are none."""
    rows = [_signature_row(signature) for signature in signatures]
    table = Table(
        [gettext("Meaning"), gettext("Name"), gettext("Signed"), gettext("Record"), gettext("Statement")],
        rows,
    )
    return [Section(gettext("Signatures"), [table])] if rows else []


def _signature_row(signature: Signature) -> list[Cell]:
    meaning: Cell = signature.get_meaning_display()
    statement = signature.stored_message("statement")
    if signature.is_void:
        meaning = Text(gettext("VOID: {meaning}", meaning=meaning), "bad")
        statement = gettext("Voided: {reason}", reason=signature.voiding.stored_message("reason"))
    return [meaning, signature.printed_name, signature.when, signature.record_name, statement]


def user_status(user: User) -> Text:
    if not user.is_active:
        return Text(gettext("Deactivated"), "muted")
    if user.is_locked:
        return Text(gettext("Locked"), "bad")
    if user.must_change_password:
        return Text(gettext("Must set a password"), "warn")
    return (
        Text(gettext("Awaits confirmation"), "warn")
        if user.awaits_confirmation
        else Text(gettext("Active"), "good")
    )


def user_facts(user: User) -> Facts:
    expiry = user.password_expiry(Policy.current())
    return Facts(
        [
            (gettext("User ID"), user.username),
            (gettext("Printed name"), user.name),
            (gettext("Roles"), user.role_names),
            (gettext("Password expires"), format_datetime(expiry) if expiry else gettext("Never")),
            (gettext("Second factor"), gettext("Set up") if user.factor else gettext("None")),
        ]
    )


def confirmation_step(user: User) -> Message:
    """Say what must happen next for the account to be confirmed."""
    if step := confirmation.missing_holder_step(user):
        return step
    if any(confirmation.can_confirm(colleague) for colleague in User.objects.exclude(pk=user.pk)):
        return coded(
            "confirmation_by_colleague", "A colleague confirms the holder, from their own work page."
        )
    if not Signature.objects.exists() or User.objects.filter(pk=user.pk, may_confirm_once=True).exists():
        return coded(
            "confirmation_of_each_other", "The holder and a colleague with a lab role confirm each other."
        )
    return coded(
        "confirmation_needs_operator",
        "Nobody is left to confirm. Ask whoever runs the server to allow one confirmation.",
    )


def confirmation_blocks(user: User) -> list[Block]:
    latest = trail.history(user).filter(event__in=_CREDENTIAL_EVENTS).reverse()[:4]
    return [user_facts(user), _entries_table(latest)]


def policy_blocks(policy: Policy) -> list[Block]:
    expiry = ngettext("{count} day", "{count} days", policy.expiry_days)
    settings = Facts(
        [
            (
                gettext("Shortest password"),
                ngettext("{count} character", "{count} characters", policy.min_length),
            ),
            (
                gettext("Password expiry"),
                expiry if policy.expiry_days else gettext("Never"),
            ),
            (gettext("Passwords remembered"), str(policy.history_depth)),
            (
                gettext("Lockout"),
                ngettext(
                    "After {count} failure in a row", "After {count} failures in a row", policy.lockout_after
                ),
            ),
            (
                gettext("Idle sign-out"),
                ngettext("After {count} minute", "After {count} minutes", policy.idle_minutes),
            ),
            (gettext("Second factor"), gettext("Required") if policy.needs_factor else gettext("Optional")),
        ]
    )
    by_unconfirmed = Entry.objects.filter(event__in=(confirmation.BY_UNCONFIRMED, "user.allowed_to_confirm"))
    about = Text(
        gettext("Someone has to be first. Check that these accounts belong to different, real people.")
    )
    first_confirmations = (
        [Section(gettext("Confirmations by someone unconfirmed"), [about, _entries_table(by_unconfirmed)])]
        if by_unconfirmed
        else []
    )
    return [settings, *first_confirmations, _misuse_section()]


def work_queues(user: User) -> Iterator[Section]:
    """Yield the work page's sections about accounts. On most days only an administrator has any."""
    user = user.fresh()
    if notes := list(_own_account_warnings(user)):
        yield Section(gettext("Your account"), notes)
    if user.is_administrator or confirmation.can_confirm(user):
        rows = [
            _unconfirmed_row(user, person) for person in confirmation.unconfirmed_users().exclude(pk=user.pk)
        ]
        if rows:
            yield counted_table(
                gettext("People waiting for confirmation"),
                [gettext("Person"), gettext("Roles"), gettext("Next")],
                rows,
            )
    if user.is_administrator:
        locked = User.objects.filter(is_active=True, is_locked=True)
        yield counted_table(
            gettext("Locked accounts"),
            [gettext("Person"), gettext("Roles")],
            [[link(u), u.role_names] for u in locked],
        )
        yield _misuse_section()


def _own_account_warnings(user: User) -> Iterator[Block]:
    if user.awaits_confirmation and not user.is_administrator:
        yield Text(
            coded(
                "account_not_confirmed",
                "You cannot sign until you are confirmed as this account's holder. {step}",
                step=confirmation_step(user),
            ),
            "warn",
        )
    policy = Policy.current()
    expiry, ahead = user.password_expiry(policy), min(_WARNING_DAYS, policy.expiry_days / 2)
    if expiry and expiry - timezone.now() < timedelta(days=ahead):
        yield Text(
            coded(
                "password_expires_soon",
                "Change your password: it expires on {expiry}.",
                expiry=format_datetime(expiry),
            ),
            "warn",
            reverse("accounts:password"),
        )


def _unconfirmed_row(viewer: User, person: User) -> list[Cell]:
    if viewer.is_administrator:
        return [link(person), person.role_names, confirmation_step(person)]
    if confirmation.missing_holder_step(person):
        return [person.display_name, person.role_names, confirmation_step(person)]
    page = reverse("accounts:confirm", args=[person.pk])
    return [
        Text(person.display_name, link=page),
        person.role_names,
        coded("meet_and_confirm", "Meet the holder, and confirm."),
    ]


def _misuse_section() -> Section:
    """Show only counts: a refusal's text can name lab data, which an administrator may not see."""
    recent = Entry.objects.filter(event__in=_MISUSE, at__gte=timezone.now() - timedelta(days=_MISUSE_DAYS))
    groups = recent.values("event", "record_label", "actor_name").annotate(times=Count("pk"), last=Max("at"))
    rows: list[list[Cell]] = [
        [
            g["record_label"] or restore(g["actor_name"], None),  # "Not signed in" is the product's own
            _MISUSE[g["event"]],
            str(g["times"]),
            format_datetime(g["last"]),
        ]
        for g in groups.order_by("-last")
    ]
    return counted_table(
        ngettext(
            "Possible misuse in the last {count} day",
            "Possible misuse in the last {count} days",
            _MISUSE_DAYS,
        ),
        [gettext("Account"), gettext("What"), gettext("Times"), gettext("Latest")],
        rows,
    )


def _entries_table(entries: QuerySet[Entry]) -> Table:
    rows: list[list[Cell]] = [
        [format_datetime(e.at), e.actor_label, e.event_label, e.record_name, e.reason_message]
        for e in entries
    ]
    return Table(
        [gettext("When"), gettext("Who"), gettext("What"), gettext("Account"), gettext("Reason")], rows
    )
