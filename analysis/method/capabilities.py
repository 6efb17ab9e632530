"""A method's capabilities are what it asks of a sequence table, and which results it can give."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field

from analysis.method.quantities import ResultKey
from wording import Message, gettext

WEIGHING_COLUMNS = {
    "weight_mg": gettext("Weight (mg)"),
    "volume_ml": gettext("Volume (mL)"),
    "dilution": gettext("Dilution"),
}


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """Each technique fills this in for a method, and everything else reads it as `method.capabilities`."""

    results: Sequence[ResultKey]
    injection_types: Sequence[str] = ("sample", "blank", "suitability")
    # The titles of the sequence table's columns of numbers, by the columns' names in a sequence file.
    number_columns: Mapping[str, Message] = field(default_factory=dict)
    # By injection type, the fields of an Injection that its standard's certificate must fill.
    lot_fields: Mapping[str, Sequence[str]] = field(default_factory=dict)
    analytes: Sequence[str] = ()  # the components that are quantified
    internal_standards: Set[str] = frozenset()  # the components that every solution holds in a known amount
    curve_components: Sequence[str] = ()  # the components whose points a column "excluded:NAME" can exclude
    weighed_component: str | None = None  # the component that is weighed for a standard or a control
    relative_to_main: bool = False  # results are relative to the main peak, which has none of its own
    against_reference: bool = False  # the standards are dilutions of the test solution
    uses_peak_table: bool = True  # False where results come from slices of the whole trace
    viscometer_channel: str | None = None

    def potency_components(self, type: str, numbers: Mapping[str, str]) -> list[str]:
        """Return the components whose potency a row takes from its standard lots.

        A weighed standard needs a potency, although its row gives no amount.
        """
        names = [
            column.partition(":")[2]
            for column, cell in numbers.items()
            if cell and column.startswith(("amount:", "added:"))
        ]
        if type in ("standard", "control") and numbers.get("weight_mg") and self.weighed_component:
            names.append(self.weighed_component)
        return list(dict.fromkeys(names))
