"""This service withdraws a standard lot that proved wrong, with all that rests on it."""

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.services import acting, require_reason
from chromlims.audit import canonical, trail
from chromlims.certificates.assessment import certificates_depending_on
from chromlims.certificates.models import Certificate
from chromlims.errors import Refused
from chromlims.lab.models import StandardLot
from chromlims.review.services.reopening import reopen_sequences_using_lot
from chromlims.review.services.sign_off import with_reason
from chromlims.roles import Role
from chromlims.sequences.lot_use import links_in_use, sequences_reached_by
from chromlims.sequences.models import SIGNED, Run, State
from wording import coded

STATEMENT = coded(
    "statement_lot_withdrawn",
    "I withdraw this standard lot, void the signatures of the sequences that rest on it, and withdraw "
    "their certificates.",
)
_RUN_TEXTS = ("inputs_json", "output_json")


class LotReach:
    """A lot's reach is everything that its withdrawal would reopen, withdraw or make unusable."""

    def __init__(self, lot: StandardLot) -> None:
        self.lot = lot
        reached = sequences_reached_by(links_in_use(lot))
        self.sequences = list(
            reached.select_related("calibration__sequence")
            .defer(*(f"calibration__{name}" for name in _RUN_TEXTS))
            .order_by("pk")
        )
        self.injected = set(links_in_use(lot).values_list("injection__sequence", flat=True))  # their ids
        self.reopened = [s for s in self.sequences if s.state in (*SIGNED, State.APPROVED)]
        latest = Run.objects.filter(~Run.replaced(), sequence__in=reached)
        self.runs = list(latest.select_related("sequence").defer(*_RUN_TEXTS).order_by("pk"))
        withdrawn = Certificate.objects.filter(pk__in=[c.pk for c in certificates_depending_on(*self.runs)])
        self.certificates = list(
            withdrawn.select_related("sample__specification__product").defer("statement").order_by("pk")
        )

    def content(self) -> str:
        """Return the digest that is signed. It lapses when more is signed or issued on the lot."""
        reached = [record.key for record in (*self.reopened, *self.certificates)]
        return canonical.digest("lot_withdrawal", {"lot": self.lot.digest(), "reached": reached})


def require_not_withdrawn(lot: StandardLot) -> None:
    if lot.withdrawn:
        raise Refused(coded("lot_already_withdrawn", "{lot} is already withdrawn.", lot=lot))


def withdraw_lot(actor: User, lot: StandardLot, reason: str, credentials: signing.Credentials) -> None:
    reason = require_reason(reason)
    signer = signing.authenticate(actor, Role.SUPERVISOR, credentials)
    with acting(actor, Role.SUPERVISOR):
        lot = lot.fresh()
        require_not_withdrawn(lot)
        signing.sign(signer, lot, LotReach(lot).content(), Meaning.WITHDRAWN, with_reason(STATEMENT, reason))
        trail.change(actor, "standard_lot.withdrawn", lot, reason, retired=True, withdrawn=True)
        reopen_sequences_using_lot(actor, lot, reason)
