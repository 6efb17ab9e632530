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
from chromlims.web.formatting import format_count, format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Facts, Section, Table, Text

_WARNING_DAYS = 14  # before a password expires
_MISUSE_DAYS = 7
_MISUSE = {
    "sign_in.failed": "Failed sign-in",
    "signing.failed": "Failed signing",
    "password_change.failed": "Wrong password, changing it",
    "factor_setup.failed": "Wrong password, setting up a second factor",
    "access.refused": "Refused access",
}
_CREDENTIAL_EVENTS = ("user.created", "password.reset", "password.changed", "factor.reset", "factor.set_up")


def signature_section(signatures: Iterable[Signature]) -> list[Block]:
    """Return a section that lists the signatures, or nothing if there are none."""
    rows: list[list[str | Text]] = [
        [
            Text(f"VOID: {s.get_meaning_display()}", "bad") if s.is_void else s.get_meaning_display(),
            s.printed_name,
            s.when,
            s.record_label,
            f"Voided: {s.voiding.reason}" if s.is_void else s.statement,
        ]
        for s in signatures
    ]
    table = Table(["Meaning", "Name", "Signed", "Record", "Statement"], rows)
    return [Section("Signatures", [table])] if rows else []


def user_status(user: User) -> Text:
    if not user.is_active:
        return Text("Deactivated", "muted")
    if user.is_locked:
        return Text("Locked", "bad")
    if user.must_change_password:
        return Text("Must set a password", "warn")
    return Text("Awaits confirmation", "warn") if user.awaits_confirmation else Text("Active", "good")


def user_facts(user: User) -> Facts:
    expiry = user.password_expiry(Policy.current())
    return Facts(
        [
            ("User ID", user.username),
            ("Printed name", user.name),
            ("Roles", user.role_names),
            ("Password expires", format_datetime(expiry) if expiry else "Never"),
            ("Second factor", "Set up" if user.factor else "None"),
        ]
    )


def confirmation_step(user: User) -> str:
    """Say what must happen next for the account to be confirmed."""
    if step := confirmation.missing_holder_step(user):
        return f"The holder must {step}."
    if any(confirmation.can_confirm(colleague) for colleague in User.objects.exclude(pk=user.pk)):
        return "A colleague confirms the holder, from their own work page."
    if not Signature.objects.exists() or User.objects.filter(pk=user.pk, may_confirm_once=True).exists():
        return "The holder and a colleague with a lab role confirm each other."
    return "Nobody is left to confirm. Ask whoever runs the server to allow one confirmation."


def confirmation_blocks(user: User) -> list[Block]:
    latest = trail.history(user).filter(event__in=_CREDENTIAL_EVENTS).reverse()[:4]
    return [user_facts(user), _entries_table(latest)]


def policy_blocks(policy: Policy) -> list[Block]:
    settings = Facts(
        [
            ("Shortest password", format_count(policy.min_length, "character")),
            ("Password expiry", format_count(policy.expiry_days, "day") if policy.expiry_days else "Never"),
            ("Passwords remembered", str(policy.history_depth)),
            ("Lockout", f"After {policy.lockout_after} failures in a row"),
            ("Idle sign-out", f"After {format_count(policy.idle_minutes, 'minute')}"),
            ("Second factor", "Required" if policy.needs_factor else "Optional"),
        ]
    )
    unproved = Entry.objects.filter(event__in=(confirmation.BY_UNCONFIRMED, "user.allowed_to_confirm"))
    about = Text("Someone has to be first. Check that these accounts belong to different, real people.")
    founding = (
        [Section("Confirmations by someone unconfirmed", [about, _entries_table(unproved)])]
        if unproved
        else []
    )
    return [settings, *founding, _misuse_section()]


def work_queues(user: User) -> Iterator[Section]:
    """Yield the work page's sections about accounts. On most days only an administrator has any."""
    user = user.fresh()
    if notes := list(_own_account_warnings(user)):
        yield Section("Your account", notes)
    if user.is_administrator or confirmation.can_confirm(user):
        rows = [
            _unconfirmed_row(user, person) for person in confirmation.unconfirmed_users().exclude(pk=user.pk)
        ]
        if rows:
            yield counted_table("People waiting for confirmation", ["Person", "Roles", "Next"], rows)
    if user.is_administrator:
        locked = User.objects.filter(is_active=True, is_locked=True)
        yield counted_table("Locked accounts", ["Person", "Roles"], [[link(u), u.role_names] for u in locked])
        yield _misuse_section()


def _own_account_warnings(user: User) -> Iterator[Block]:
    if user.awaits_confirmation and not user.is_administrator:
        yield Text(
            f"You cannot sign until you are confirmed as this account's holder. {confirmation_step(user)}",
            "warn",
        )
    policy = Policy.current()
    expiry, ahead = user.password_expiry(policy), min(_WARNING_DAYS, policy.expiry_days / 2)
    if expiry and expiry - timezone.now() < timedelta(days=ahead):
        yield Text(
            f"Change your password: it expires {format_datetime(expiry)}.",
            "warn",
            reverse("accounts:password"),
        )


def _unconfirmed_row(viewer: User, person: User) -> list[Cell]:
    if viewer.is_administrator:
        return [link(person), person.role_names, confirmation_step(person)]
    if confirmation.missing_holder_step(person):
        return [str(person), person.role_names, confirmation_step(person)]
    page = reverse("accounts:confirm", args=[person.pk])
    return [Text(str(person), link=page), person.role_names, "Meet the holder, and confirm."]


def _misuse_section() -> Section:
    """Show only counts: a refusal's text can name lab data, which an administrator may not see."""
    recent = Entry.objects.filter(event__in=_MISUSE, at__gte=timezone.now() - timedelta(days=_MISUSE_DAYS))
    groups = recent.values("event", "record_label", "actor_name").annotate(times=Count("pk"), last=Max("at"))
    rows: list[list[Cell]] = [
        [
            g["record_label"] or g["actor_name"],
            _MISUSE[g["event"]],
            str(g["times"]),
            format_datetime(g["last"]),
        ]
        for g in groups.order_by("-last")
    ]
    return counted_table(
        f"Possible misuse in the last {_MISUSE_DAYS} days", ["Account", "What", "Times", "Latest"], rows
    )


def _entries_table(entries: QuerySet[Entry]) -> Table:
    rows: list[list[Cell]] = [
        [format_datetime(e.at), e.actor_name, e.event_label, e.record_label, e.reason] for e in entries
    ]
    return Table(["When", "Who", "What", "Account", "Reason"], rows)
