"""A concentration in the vial becomes an amount, a content, a share of the label claim or a recovery."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.core.schema import FieldFault
from analysis.core.units import mg_per_ml
from analysis.errors import Incomputable
from analysis.injection.measurement import Measured
from analysis.method.capabilities import WEIGHING_COLUMNS
from analysis.method.quantities import Quantity, ResultKey
from analysis.method.schema import Component, MethodSettings
from analysis.quantitation.responses import as_injected, conversion
from analysis.quantitation.rules import PEAK_TABLE_SETTINGS
from analysis.quantitation.technique import Determination, Technique
from analysis.results.calculation import in_injection, mean_step, step
from analysis.results.output import Calculation
from wording import Message, coded, gettext

_Inputs = dict[str, tuple[float, str]]


def amount_results(method: MethodSettings, analytes: Sequence[Component]) -> list[ResultKey]:
    """Each analyte has an amount, and the results that the method's settings derive from it."""
    by_mass = mg_per_ml(method.quantitation.unit) is not None
    keys: list[ResultKey] = []
    for analyte in analytes:
        if by_mass:
            keys.append(("content_percent", analyte.name))
        keys.append(("amount", analyte.name))
        if by_mass and analyte.label_claim_mg:
            keys.append(("label_claim_percent", analyte.name))
        if method.quantitation.spike_recovery:
            keys.append(("recovery_percent", analyte.name))
    return keys


def sample_columns(method: MethodSettings) -> dict[str, Message]:
    """These columns lead from a concentration to a sample's content."""
    columns = dict(WEIGHING_COLUMNS)
    if method.quantitation.dried_basis:
        columns["water_percent"] = gettext("Water (%)")
    if any(c.label_claim_mg for c in method.components):
        columns["unit_weight_mg"] = gettext("Mean unit weight (mg)")
    return columns


def addition_columns(method: MethodSettings, analytes: Sequence[Component]) -> dict[str, Message]:
    return {
        f"added:{c.name}": gettext(
            "{component} added ({unit} as injected)", component=c.name, unit=method.quantitation.unit
        )
        for c in analytes
    }


def given_factor_faults(component: Component) -> Iterator[FieldFault]:
    if component.correction_factor and not component.internal_standard:
        yield (
            "correction_factor",
            coded(
                "factor_without_internal_standard", "Name the internal standard that this factor is against."
            ),
        )


class Amounts(Technique):
    """This is the base of the techniques that find concentrations."""

    used_settings = PEAK_TABLE_SETTINGS | {
        "confidence_percent",
        "dried_basis",
        "salt_factor",
        "label_claim_mg",
    }

    @abstractmethod
    def quantified(self, injections: Sequence[Measured]) -> list[Component]: ...

    @abstractmethod
    def concentration(self, component: Component, injection: Measured) -> Determination:
        """The concentration is that in the injected solution, in the method's unit."""

    def quantities(self, injections: Sequence[Measured]) -> list[ResultKey]:
        plain = [i.row for i in injections if not i.row.spiked]
        keys: list[ResultKey] = []
        for c in self.quantified(injections):
            given: dict[Quantity, object] = {
                "amount": plain or not injections,
                "content_percent": any(row.weight_mg or row.volume_ml for row in plain),
                "label_claim_percent": c.label_claim_mg and any(row.unit_weight_mg for row in plain),
                "recovery_percent": self.settings.spike_recovery
                and any(i.row.added.get(c.name) for i in injections),
            }
            keys += [(quantity, c.name) for quantity, wanted in given.items() if wanted]
        return keys

    def determine(self, quantity: Quantity, component: str | None, injection: Measured) -> Determination:
        named = self.method.component(component)
        assert named
        # Before the peak is looked at: "not detected" means nothing in an unknown weight of sample.
        by_weight = quantity in ("content_percent", "label_claim_percent")
        basis = self._basis(quantity, named, injection) if by_weight else None
        found, unit = self.concentration(named, injection), self.settings.unit
        if found.value is None:
            return found
        if quantity == "recovery_percent":
            return self._recovery(named, injection, found)
        position, dilution = injection.position, injection.row.dilution
        amount = found.value * dilution
        name = in_injection(gettext("Amount"), position)
        steps = [step(name, "c × dilution", amount, unit, c=(found.value, unit), dilution=dilution)]
        if basis:
            name, formula, factor, inputs = basis
            name = in_injection(name, position)
            steps.append(step(name, formula, amount * factor, "%", amount=(amount, unit), **inputs))
        return replace(found, value=steps[-1].value, calculations=(*found.calculations, *steps))

    def _basis(
        self, quantity: Quantity, component: Component, injection: Measured
    ) -> tuple[Message, str, float, _Inputs]:
        """Return the name, formula, factor and inputs of the step from an amount to this quantity."""
        row = injection.row
        k, inputs = conversion(self.settings.unit)
        if row.weight_mg is None or row.volume_ml is None:
            raise Incomputable(
                coded("content_needs_weight_and_volume", "A content needs both the weight and the volume.")
            )
        name = gettext("Content")
        formula = "100 × amount × k × volume / weight" if inputs else "100 × amount × volume / weight"
        factor = 100 * k * row.volume_ml / row.weight_mg
        inputs |= {"volume": (row.volume_ml, "mL"), "weight": (row.weight_mg, "mg")}
        if component.salt_factor:
            formula, factor = f"{formula} × salt", factor * component.salt_factor
            inputs["salt"] = (component.salt_factor, "")
        if quantity == "label_claim_percent":  # of the unit as it is: never dried
            if not (row.unit_weight_mg and component.label_claim_mg):
                raise Incomputable(
                    coded(
                        "label_claim_needs_unit_weight",
                        "Per cent of label claim needs the mean weight of a unit.",
                    )
                )
            name, formula = gettext("Per cent of label claim"), f"{formula} × unit_weight / claim"
            factor *= row.unit_weight_mg / component.label_claim_mg
            inputs |= {"unit_weight": (row.unit_weight_mg, "mg"), "claim": (component.label_claim_mg, "mg")}
        elif self.settings.dried_basis:
            if row.water_percent is None:
                raise Incomputable(
                    coded("dried_basis_needs_water", "A content on the dried basis needs the water content.")
                )
            name, formula = gettext("Content on the dried basis"), f"{formula} × 100 / (100 − water)"
            factor *= 100 / (100 - row.water_percent)
            inputs["water"] = (row.water_percent, "%")
        return name, formula, factor, inputs

    def _recovery(self, component: Component, spiked: Measured, found: Determination) -> Determination:
        """The recovery leaves out what the sample held already, which comes from its unspiked injections."""
        assert found.value is not None
        unit, steps = self.settings.unit, list(found.calculations)
        plain = [i for i in self.samples if i.row.sample == spiked.row.sample and not i.row.spiked]
        natives, notes, doubts = {}, found.notes, found.doubts
        for other in plain:
            with other.blamed():
                own = self.concentration(component, other)
            doubts += tuple(
                coded(
                    "doubt_in_unspiked",
                    "The unspiked injection {position} is in doubt. {cause}",
                    position=other.position,
                    cause=doubt,
                )
                for doubt in own.doubts
            )
            if own.value is not None:
                steps += [*own.calculations, _at_spiked_strength(own.value, unit, other, spiked)]
                natives[f"n{other.position}"] = steps[-1].value
        if natives and len(natives) < len(plain):
            raise Incomputable(
                coded(
                    "detected_in_some_unspiked",
                    "{component} is detected in only some of the unspiked injections.",
                    component=component.name,
                )
            )
        if not plain:
            notes += (
                coded(
                    "no_unspiked_injection",
                    "The sample has no unspiked injection, so it is taken to contain none of the component.",
                ),
            )
        added = as_injected(self.method, spiked, component.name, spiked.row.added[component.name])
        formula, native, inputs = "100 × c / added", 0.0, {"c": (found.value, unit), "added": added.term}
        if natives:
            steps.append(
                mean_step(
                    gettext("The sample's own share of injection {position}", position=spiked.position),
                    natives,
                    unit,
                )
            )
            formula, native = "100 × (c − native) / added", steps[-1].value
            inputs["native"] = (native, unit)
        value = 100 * (found.value - native) / added.value
        steps += [
            *added.steps,
            step(
                gettext("Recovery, injection {position}", position=spiked.position),
                formula,
                value,
                "%",
                **inputs,
            ),
        ]
        return Determination(
            value, tuple(steps), found.flags, notes, doubts, rests_on=tuple(i.position for i in plain)
        )


def _at_spiked_strength(concentration: float, unit: str, plain: Measured, spiked: Measured) -> Calculation:
    """Return an unspiked concentration as it would be at the spiked one's weight, volume and dilution."""
    one, two = plain.row, spiked.row
    formula, value = "c × d1 / d2", concentration * one.dilution / two.dilution
    inputs: _Inputs = {"c": (concentration, unit), "d1": (one.dilution, ""), "d2": (two.dilution, "")}
    if one.weight_mg and one.volume_ml and two.weight_mg and two.volume_ml:
        formula += " × (V1 / V2) × (w2 / w1)"
        value *= (one.volume_ml / two.volume_ml) * (two.weight_mg / one.weight_mg)
        inputs |= {"V1": (one.volume_ml, "mL"), "V2": (two.volume_ml, "mL")}
        inputs |= {"w1": (one.weight_mg, "mg"), "w2": (two.weight_mg, "mg")}
    elif (one.weight_mg, one.volume_ml) != (two.weight_mg, two.volume_ml):
        raise Incomputable(
            coded(
                "spike_needs_weight_and_volume",
                "Give the weight and volume of both the spiked and the unspiked solution.",
            )
        )
    name = gettext(
        "Injection {unspiked_position} (1) at the strength of injection {position} (2)",
        unspiked_position=plain.position,
        position=spiked.position,
    )
    return step(name, formula, value, unit, **inputs)
