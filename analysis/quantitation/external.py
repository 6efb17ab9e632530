"""External standard: a sample's response is read off the standards' curve."""

from collections.abc import Sequence

from analysis.calculation import step
from analysis.errors import Incomputable
from analysis.injection import Measured
from analysis.method import Method
from analysis.quantitation.calibration import calibrate
from analysis.quantitation.curves import Curve
from analysis.quantitation.technique import Determination, Key
from analysis.results import Calculation, Calibration
from analysis.units import mg_per_ml


class ExternalStandard:
    def __init__(self, method: Method, injections: Sequence[Measured]) -> None:
        self._settings = method.quantitation
        self.calibrations: list[Calibration] = []
        self.curves: dict[str, Curve] = {}
        self.problems: list[str] = []
        self.flags: list[str] = []
        standards = [i for i in injections if i.row.type == "standard"]
        for name in (component.name for component in method.components):
            own = [standard for standard in standards if name in standard.row.amounts]
            if not own:
                continue
            calibration, curve = calibrate(method, name, own)
            self.calibrations.append(calibration)
            if curve is None:
                self.problems.append(f"{name} has no calibration. {calibration.why}")
                continue
            self.curves[name] = curve
            if curve.spare_levels == 0 and self._settings.curve in ("linear", "quadratic"):
                self.flags.append(
                    f"{name}: the curve has no more levels than it needs, so its fit is untested."
                )
            self.flags += [
                f"Injection {s.position} holds {name} but states no amount, so it is not in that calibration."
                for s in standards
                if name in s.identified.found and name not in s.row.amounts and not s.row.excluded
            ]
        if any(i.row.type == "sample" and not i.row.excluded for i in injections):
            calibrated = {calibration.component for calibration in self.calibrations}
            lacking = sorted({limit.component or "" for limit in method.limits} - calibrated)
            if lacking or not calibrated:
                self.problems.append(f"No standard has an amount of {', '.join(lacking) or 'any component'}.")

    def quantities(self, injections: Sequence[Measured]) -> list[Key]:
        weighed = any(i.row.weight_mg or i.row.volume_ml for i in injections)
        quantities = ("amount", "content_percent") if weighed else ("amount",)
        return [(quantity, c.component) for c in self.calibrations for quantity in quantities]

    def unit(self, quantity: str) -> str:
        return self._settings.unit if quantity == "amount" else "%"

    def determine(self, quantity: str, component: str | None, injection: Measured) -> Determination:
        if component is None or component not in self.curves:
            raise Incomputable(f"{component} has no calibration.")
        curve, unit, row = self.curves[component], self._settings.unit, injection.row
        # Before the peak is looked at: "not detected" means nothing in an unknown weight of sample.
        basis = self._content_basis(injection) if quantity == "content_percent" else None
        peak, flags = injection.detected(component), injection.flags_of(component)
        if peak is None:
            return Determination(None, flags=flags)
        found = self._concentration(curve, getattr(peak, self._settings.response), injection)
        if found.value <= 0:
            raise Incomputable("The response is below the curve's intercept, so it gives no amount.")
        if not curve.low <= found.value <= curve.high:
            flags += ("outside_range",)
        amount = step(
            f"Amount, injection {injection.position}",
            "c × dilution",
            found.value * row.dilution,
            unit,
            c=(found.value, unit),
            dilution=row.dilution,
        )
        if basis is None:
            return Determination(amount.value, (found, amount), flags)
        factor, volume, weight = basis
        content = step(
            f"Content, injection {injection.position}",
            f"100 × amount{'' if factor == 1 else ' × k'} × volume / weight",
            100 * amount.value * factor * volume / weight,
            "%",
            amount=(amount.value, unit),
            **({} if factor == 1 else {"k": (factor, f"mg/mL per {unit}")}),
            volume=(volume, "mL"),
            weight=(weight, "mg"),
        )
        return Determination(content.value, (found, amount, content), flags)

    def _content_basis(self, injection: Measured) -> tuple[float, float, float]:
        row, factor = injection.row, mg_per_ml(self._settings.unit)
        if factor is None:
            raise Incomputable(f"Amounts in {self._settings.unit!r} cannot be converted to mg/mL.")
        if row.weight_mg is None or row.volume_ml is None:
            raise Incomputable("A content needs both the weight and the volume.")
        return factor, row.volume_ml, row.weight_mg

    def _concentration(self, curve: Curve, response: float, injection: Measured) -> Calculation:
        unit, response_unit = self._settings.unit, injection.unit_of(self._settings.response)
        b0, b1, b2 = (*curve.coefficients, 0.0)[:3]
        inputs = {"R": (response, response_unit)}
        slope = (b1, f"{response_unit} per {unit}")
        if self._settings.curve in ("average", "origin"):
            formula = "R / F"
            inputs["F"] = slope
        else:
            formula = "(R − b0) / b1"
            inputs |= {"b0": (b0, response_unit), "b1": slope}
        if b2:
            formula = "2 × (R − b0) / (b1 + √(b1² + 4 × b2 × (R − b0)))"
            inputs["b2"] = (b2, f"{response_unit} per ({unit})²")
        name = f"Concentration c from the {self._settings.response}, injection {injection.position}"
        return step(name, formula, curve.amount(response), unit, **inputs)
