"""This view shows all that a standard lot's withdrawal reaches, and takes the signature for it."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from chromlims.accounts.views.signing import signing_page
from chromlims.certificates import lot_withdrawal
from chromlims.certificates.lot_withdrawal import LotReach
from chromlims.lab.models import StandardLot
from chromlims.review.forms import SignedReasonForm
from chromlims.roles import Role
from chromlims.sequences.blocks.status import sequence_status
from chromlims.sequences.models import DextranFit, Sequence
from chromlims.web.access import Request, allow
from chromlims.web.blocks import counted_table
from chromlims.web.formatting import format_datetime
from chromlims.web.pages import link, posted
from reports.blocks import Block, Cell, Section, Text
from wording import coded, gettext


@allow(Role.SUPERVISOR)
def withdraw(request: Request, pk: int) -> HttpResponse:
    lot = get_object_or_404(StandardLot, pk=pk)
    lot_withdrawal.require_not_withdrawn(lot)
    reach = LotReach(lot)
    form = SignedReasonForm(posted(request), reach.content())
    return signing_page(
        request,
        gettext("Withdraw {lot}", lot=lot),
        form,
        lambda data: lot_withdrawal.withdraw_lot(request.user, lot, data["reason"], form.credentials),
        statement=lot_withdrawal.STATEMENT,
        submit=gettext("Sign and withdraw"),
        done=coded("lot_withdrawal_done", "The standard lot is withdrawn."),
        back=lot,
        blocks=_reach_blocks(reach),
    )


def _reach_blocks(reach: LotReach) -> list[Block]:
    warning = coded(
        "lot_withdrawal_reach",
        "This cannot be undone. Certificates that it withdraws: {certificates}. Signed sequences that it "
        "reopens: {sequences}. If the lot is only used up or expired, retire it instead.",
        certificates=len(reach.certificates),
        sequences=len(reach.reopened),
    )
    return [Text(warning, "warn"), _certificates(reach), _sequences(reach), *_stored_calibrations(reach)]


def _certificates(reach: LotReach) -> Section:
    header = [
        gettext("Certificate"),
        gettext("Product"),
        gettext("Lot"),
        gettext("Customer"),
        gettext("Issued"),
    ]
    rows: list[list[Cell]] = [
        [
            link(c),
            c.sample.product.display_name,
            c.sample.lot,
            c.sample.customer,
            format_datetime(c.issued_at),
        ]
        for c in reach.certificates
    ]
    return counted_table(gettext("Certificates that will be withdrawn"), header, rows)


def _sequences(reach: LotReach) -> Section:
    def use(sequence: Sequence) -> Cell:
        if sequence.pk in reach.injected or not (source := sequence.calibration):
            return gettext("Injected")
        return link(source, gettext("Through the stored calibration of {run}", run=source))

    header = [
        gettext("Sequence"),
        gettext("Name"),
        gettext("State"),
        gettext("Use of the lot"),
        gettext("Effect"),
    ]
    reopened = set(reach.reopened)
    rows: list[list[Cell]] = [
        [
            link(sequence),
            sequence.name,
            sequence_status(sequence),
            use(sequence),
            gettext("Reopened") if sequence in reopened else gettext("Cannot be signed with this lot"),
        ]
        for sequence in reach.sequences
    ]
    return counted_table(gettext("Sequences that rest on the lot"), header, rows)


def _stored_calibrations(reach: LotReach) -> list[Block]:
    """List the dextran fits that were made with the lot, and any other calibration that was used again."""
    fitted = set(DextranFit.objects.filter(run__sequence__in=reach.injected).values_list("run", flat=True))
    used_again = [s.calibration for s in reach.sequences if s.calibration]
    runs = [*(run for run in reach.runs if run.pk in fitted), *used_again]
    rows: list[list[Cell]] = [
        [link(run), format_datetime(run.created_at), str(used_again.count(run))]
        for run in dict.fromkeys(runs)
        if run.sequence_id in reach.injected
    ]
    header = [gettext("Run"), gettext("Made"), gettext("Later sequences that use it")]
    title = gettext("Stored fits and calibrations that can no longer be used")
    return [counted_table(title, header, rows)] if rows else []
