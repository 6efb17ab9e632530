"""This withdraws a standard lot, as a supervisor does."""

from chromlims.certificates import lot_withdrawal
from chromlims.lab.models import StandardLot
from tests.builders.bench import Bench


def withdraw_lot(bench: Bench, lot: StandardLot, reason: str = "Recalled.") -> None:
    signature = bench.credentials(bench.supervisor, lot_withdrawal.LotReach(lot.fresh()).content())
    lot_withdrawal.withdraw_lot(bench.supervisor, lot, reason, signature)
