"""A method's capabilities are what it asks of a sequence table, and which results it can give."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field

from analysis.method.quantities import ResultKey

WEIGHING_COLUMNS = {"weight_mg": "Weight (mg)", "volume_ml": "Volume (mL)", "dilution": "Dilution"}


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """Each technique fills this in for a method, and everything else reads it as `method.capabilities`."""

    results: Sequence[ResultKey]
    injection_types: Sequence[str] = ("sample", "blank", "suitability")
    # The sequence table's columns of numbers: titles, by the columns' names in a sequence file.
    number_columns: Mapping[str, str] = field(default_factory=dict)
    # By injection type, the fields of an Injection that its standard's certificate must fill.
    lot_fields: Mapping[str, Sequence[str]] = field(default_factory=dict)
    analytes: Sequence[str] = ()  # the components that are quantified
    internal_standards: Set[str] = frozenset()  # the components that every solution holds in a known amount
    curve_components: Sequence[str] = ()  # those whose points a column "excluded:NAME" can leave out
    weighed_component: str | None = None  # what the weight on a standard or control is of
    relative_to_main: bool = False  # results are relative to the main peak, which has none of its own
    against_reference: bool = False  # the standards are dilutions of the test solution
    uses_peak_table: bool = True  # False where results come from slices of the whole trace
    viscometer_channel: str | None = None

    def potency_components(self, type: str, numbers: Mapping[str, str]) -> list[str]:
        """A row's lots give potencies for these components. A weighed standard has one but no amount."""
        names = [
            column.partition(":")[2]
            for column, cell in numbers.items()
            if cell and column.startswith(("amount:", "added:"))
        ]
        if type in ("standard", "control") and numbers.get("weight_mg") and self.weighed_component:
            names.append(self.weighed_component)
        return list(dict.fromkeys(names))
