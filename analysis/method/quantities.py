"""The quantities are what a result can be of, and what a specification can limit."""

from typing import Literal, NamedTuple

from analysis.core.labels import LABELS
from wording import Message, gettext

Quantity = Literal[
    "amount",
    "content_percent",
    "label_claim_percent",
    "recovery_percent",
    "percent",
    "unspecified_percent",
    "total_impurities_percent",
    "retention_index",
    "mn",
    "mw",
    "mz",
    "mv",
    "mp",
    "dispersity",
    "mw_high_10",
    "mw_low_10",
    "mn_corrected",
    "mw_corrected",
    "dispersity_corrected",
    "intrinsic_viscosity",
    "share_percent",
    "outside_percent",
    "kd",
]
ResultKey = tuple[Quantity, str | None]  # with the component, or the span of masses, that it is of

OF_ALL_IMPURITIES: tuple[Quantity, ...] = ("unspecified_percent", "total_impurities_percent")
CORRECTED_FOR_BROADENING: tuple[Quantity, ...] = ("mn_corrected", "mw_corrected", "dispersity_corrected")
_MASSES: tuple[Quantity, ...] = (
    *("mn", "mw", "mz", "mv", "mp"),
    *("mw_high_10", "mw_low_10", "mn_corrected", "mw_corrected"),
)
OF_DISTRIBUTION: tuple[Quantity, ...] = (
    *_MASSES,
    *("dispersity", "dispersity_corrected", "intrinsic_viscosity", "share_percent", "outside_percent", "kd"),
)
# An amount is in its method's unit, and any other quantity that is not here is in per cent.
UNITS: dict[Quantity, str] = {
    **dict.fromkeys(_MASSES, "g/mol"),
    "retention_index": "",
    "dispersity": "",
    "dispersity_corrected": "",
    "kd": "",
    "intrinsic_viscosity": "mL/g",
}


class OfferedResult(NamedTuple):
    """An offered result is one that a method can give."""

    quantity: Quantity
    component: str | None
    unit: str

    def __str__(self) -> str:
        return str(self.display_name)

    @property
    def display_name(self) -> Message:
        name = LABELS[self.quantity]
        if self.component:
            name = gettext("{label} of {component}", label=name, component=self.component)
        return gettext("{label} ({unit})", label=name, unit=self.unit) if self.unit else name
