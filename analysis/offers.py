"""What a method asks of a sequence table, and which results it can give: for forms and specifications."""

from typing import NamedTuple

from analysis.labels import LABELS
from analysis.method import Method
from analysis.units import mg_per_ml


class Offer(NamedTuple):
    quantity: str
    component: str | None
    unit: str

    def __str__(self) -> str:
        return f"{LABELS[self.quantity]}{f' of {self.component}' if self.component else ''}" + (
            f" ({self.unit})" if self.unit else ""
        )


class NumberColumn(NamedTuple):
    name: str  # as in a sequence file
    title: str


def offered_results(method: Method) -> list[Offer]:
    unit = method.quantitation.unit
    quantities = {"content_percent": "%"} if mg_per_ml(unit) else {}
    quantities["amount"] = unit
    return [Offer(quantity, c.name, unit) for c in method.components for quantity, unit in quantities.items()]


def number_columns(method: Method) -> list[NumberColumn]:
    unit = method.quantitation.unit
    return [
        NumberColumn("weight_mg", "Weight (mg)"),
        NumberColumn("volume_ml", "Volume (mL)"),
        NumberColumn("dilution", "Dilution"),
        *(NumberColumn(f"amount:{c.name}", f"{c.name} ({unit})") for c in method.components),
    ]
