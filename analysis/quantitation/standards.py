"""External and internal standard: a sample's response, or its ratio, is read off the standards' curve."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from statistics import median

from analysis.core.schema import Fault, FieldFault
from analysis.errors import Incomputable
from analysis.injection.measurement import Measured
from analysis.method.capabilities import Capabilities
from analysis.method.schema import Component, MethodSettings
from analysis.quantitation.amounts import (
    Amounts,
    addition_columns,
    amount_results,
    given_factor_faults,
    sample_columns,
)
from analysis.quantitation.calibration import Calibrated, calibrate, exclusion, restore
from analysis.quantitation.responses import by_given_factor, internal_standard_amount, response, worked
from analysis.quantitation.technique import Determination, Reading, technique
from analysis.results.calculation import step
from analysis.sequence.brackets import around
from wording import Message, coded, gettext, joined, ngettext, verbatim

_MARKER_SWING = 1.5  # an internal standard this many times off its usual response was perhaps added twice


@technique("external", gettext("External standard"))
class ExternalStandard(Amounts):
    used_settings = Amounts.used_settings | {
        *("curve", "weighting", "bracketing", "calibration_days", "linearity_percent", "spike_recovery")
    }

    @classmethod
    def capabilities(cls, method: MethodSettings) -> Capabilities:
        return _curve_capabilities(method, method.quantifiable_components, set())

    def prepare(self) -> None:
        self._components: list[Component] = []
        self._serving: dict[tuple[str, int], Calibrated] = {}  # by component and position
        for component in self.method.analytes:
            name = component.name
            standards = [i for i in self.injections if i.row.type == "standard"]
            own = [standard for standard in standards if name in standard.row.amounts]
            if component.correction_factor:
                if own:
                    self.flags.append(
                        coded(
                            "standards_do_not_change_factor",
                            "{component} has a given correction factor; the standards do not change it.",
                            component=name,
                        )
                    )
            elif own:
                self._calibrate(name, own)
                self.flags += [
                    coded(
                        "standard_without_amount",
                        "Injection {position} contains {component} but gives no amount for it, so it is "
                        "not on that curve.",
                        position=s.position,
                        component=name,
                    )
                    for s in standards
                    if name in s.identified.found and name not in s.row.amounts and not s.row.excluded
                ]
            elif not self._restore(name):
                continue
            self._components.append(component)
        self.flags += self._marker_flags()
        limited = {
            limit.component or "" for limit in self.method.limits if limit.quantity != "retention_index"
        }
        lacking = sorted(limited - {component.name for component in self._components})
        if self.samples and (lacking or not (self._components or self.method.retention.index)):
            self.problems.append(_no_standard(lacking))

    def quantified(self, injections: Sequence[Measured]) -> list[Component]:
        return self._components

    def concentration(self, component: Component, injection: Measured) -> Determination:
        name, marker, unit = component.name, component.internal_standard, self.settings.unit
        serving = self._serving.get((name, injection.position))
        if not component.correction_factor and not (serving and serving.curve):
            raise Incomputable(coded("no_calibration", "{component} has no calibration.", component=name))
        given = response(self.method, injection, name)
        flags = tuple(
            dict.fromkeys(injection.flags_of(name) + (injection.flags_of(marker) if marker else ()))
        )
        if given is None:
            return Determination(None, flags=flags, doubts=injection.doubts_of_absence(name))
        if component.correction_factor:
            amount = internal_standard_amount(self.method, injection, name)
            found = by_given_factor(component.correction_factor, given, amount, injection)
            return Determination(found.value, found.steps, flags)
        assert serving and serving.curve
        found = read = serving.read(given, "" if marker else unit, injection.position)
        if marker:
            cs = internal_standard_amount(self.method, injection, name)
            title = gettext("Concentration c, injection {position}", position=injection.position)
            found = worked(
                *read.steps, step(title, "x × cs", read.value * cs.value, unit, x=read.value, cs=cs.term)
            )
        if not serving.curve.low <= read.value <= serving.curve.high:
            flags += ("outside_range",)
        notes = (
            (coded("under_quantitation_limit", "The amount is under the limit of quantitation."),)
            if read.value < (serving.record.loq or 0)
            else ()
        )
        return Determination(
            found.value, found.steps, flags, notes, reading=Reading(serving.curve, read.value)
        )

    def _calibrate(self, name: str, standards: Sequence[Measured]) -> None:
        if self.settings.bracketing == "enclosing" and self.samples:
            self._bracket(name, standards)
            return
        whole = self._keep(calibrate(self.method, name, standards))
        self._serving |= {(name, i.position): whole for i in self.injections}
        if whole.curve is None:
            self.problems.append(
                coded(
                    "calibration_failed",
                    "{component} has no calibration. {cause}",
                    component=name,
                    cause=whole.record.why,
                )
            )

    def _bracket(self, name: str, standards: Sequence[Measured]) -> None:
        samples = [sample.position for sample in self.samples]
        in_use = [standard.position for standard in standards if not exclusion(standard, name)]
        made: dict[tuple[int, ...], Calibrated] = {}
        for injection in self.injections:
            position, is_sample = injection.position, injection.position in samples
            if not is_sample and injection.row.type != "control":
                continue
            before, after = around(in_use, samples, position)
            if is_sample and not (before and after):
                self.blocked[position] = _not_enclosed(name, has_opening=bool(before))
                continue
            if not (bracket := (*before, *after)):
                continue
            if bracket not in made:
                # Excluded standards of the same stretch stay visible on the curve.
                start = max((p for p in samples if p < bracket[0]), default=0)
                end = min((p for p in samples if p > bracket[-1]), default=len(self.injections) + 1)
                shown = [
                    s
                    for s in standards
                    if s.position in bracket or (start < s.position < end and s.position not in in_use)
                ]
                scope = ngettext(
                    "bracket of injection {positions}",
                    "bracket of injections {positions}",
                    len(bracket),
                    positions=bracket,
                )
                made[bracket] = self._keep(calibrate(self.method, name, shown, scope))
            self._serving[name, position] = made[bracket]
            if is_sample and (why := made[bracket].record.why):
                self.blocked[position] = coded(
                    "bracket_gives_no_calibration",
                    "Its bracket gives no calibration of {component}. {cause}",
                    component=name,
                    cause=why,
                )

    def _restore(self, name: str) -> bool:
        """Return whether a stored calibration was offered. The control's own criterion does the blocking."""
        records = [record for record in self.stored if record.component == name]
        if not records or not self.injections:
            return False
        try:
            if not self.settings.calibration_days:
                raise Incomputable(coded("stored_calibration_not_allowed", "The method does not allow one."))
            if len(records) > 1:
                raise Incomputable(coded("several_stored_calibrations", "There is more than one."))
            if not any(
                (c.measure, c.component) == ("control_recovery", name) for c in self.method.suitability
            ):
                raise Incomputable(
                    coded(
                        "stored_calibration_without_control",
                        "The method has no criterion for the recovery of its control.",
                    )
                )
            restored = self._keep(restore(self.method, records[0], self.injections))
        except Incomputable as why:
            self.problems.append(
                coded(
                    "stored_calibration_unusable",
                    "The stored calibration of {component} cannot be used. {cause}",
                    component=name,
                    cause=why,
                )
            )
        else:
            self._serving |= {(name, i.position): restored for i in self.injections}
            self.flags.append(
                coded(
                    "stored_calibration_used",
                    "{component} is read from a stored calibration.",
                    component=name,
                )
            )
        return True

    def _keep(self, calibrated: Calibrated) -> Calibrated:
        record, curve = calibrated.record, calibrated.curve
        self.calibrations.append(record)
        name = joined(", ", [record.component, record.scope]) if record.scope else record.component
        if curve:
            self.curves.setdefault(record.component, []).append(curve)
            if curve.spare_levels == 0 and 0 in curve.powers:
                self.flags.append(
                    coded(
                        "curve_fit_untested",
                        "{calibration}: the curve has no more levels than it needs, so its fit is untested.",
                        calibration=name,
                    )
                )
        if record.intercept_is_zero is False:
            self.flags.append(
                coded(
                    "intercept_not_zero",
                    "{calibration}: the intercept differs from zero (p = {p:.2g}), "
                    "so a single point or a line through the origin is biased.",
                    calibration=name,
                    p=record.intercept_p,
                )
            )
        return calibrated

    def _marker_flags(self) -> Iterator[Message]:
        for marker in sorted(self.method.capabilities.internal_standards):
            factors = {}
            for injection in self.injections:
                if (amount := injection.row.amounts.get(marker)) and not injection.row.excluded:
                    with suppress(Incomputable):
                        factors[injection.position] = (
                            getattr(injection.peak(marker), self.settings.response) / amount
                        )
            for position, factor in factors.items():
                if not 1 / _MARKER_SWING <= (share := factor / median(factors.values())) <= _MARKER_SWING:
                    yield coded(
                        "internal_standard_response_unusual",
                        "Injection {position}: {component} gives {percent:.0f} % of its usual response "
                        "per amount; check how much was added.",
                        position=position,
                        component=marker,
                        percent=100 * share,
                    )


@technique("internal", gettext("Internal standard"))
class InternalStandard(ExternalStandard):
    """The work is that of an external standard, on ratios to the components' internal standards."""

    used_settings = ExternalStandard.used_settings | {"internal_standard", "correction_factor"}

    @classmethod
    def capabilities(cls, method: MethodSettings) -> Capabilities:
        analytes = [c for c in method.quantifiable_components if c.internal_standard]
        internal_standards = {c.internal_standard for c in method.components if c.internal_standard}
        return _curve_capabilities(method, analytes, internal_standards)

    @classmethod
    def method_faults(cls, method: MethodSettings) -> Iterator[Fault]:
        if not any(c.internal_standard for c in method.components):
            yield (
                ("quantitation", "technique"),
                coded(
                    "technique_needs_internal_standard",
                    "Name the internal standard of at least one component.",
                ),
            )

    @classmethod
    def component_faults(cls, method: MethodSettings, component: Component) -> Iterator[FieldFault]:
        return given_factor_faults(component)


def _no_standard(components: Sequence[str]) -> Message:
    if not components:
        return coded("no_standard_at_all", "No standard has an amount of any component.")
    return coded(
        "no_standard_of_components", "No standard has an amount of {components}.", components=components
    )


def _not_enclosed(component: str, *, has_opening: bool) -> Message:
    if has_opening:
        return coded("no_standard_after", "No standard of {component} follows it.", component=component)
    return coded("no_standard_before", "No standard of {component} precedes it.", component=component)


def _curve_capabilities(
    method: MethodSettings, analytes: Sequence[Component], internal_standards: set[str]
) -> Capabilities:
    unit, names = method.quantitation.unit, [c.name for c in analytes]
    columns = sample_columns(method)
    for name in (c.name for c in method.components):
        if name in internal_standards:
            columns[f"amount:{name}"] = gettext("{component} ({unit} as injected)", component=name, unit=unit)
        elif name in names:
            columns[f"amount:{name}"] = verbatim(f"{name} ({unit})")
    if method.quantitation.spike_recovery:
        columns |= addition_columns(method, analytes)
    return Capabilities(
        results=amount_results(method, analytes),
        injection_types=("standard", "sample", "blank", "suitability", "control"),
        number_columns=columns,
        analytes=names,
        internal_standards=internal_standards,
        curve_components=[c.name for c in analytes if not c.correction_factor],
        weighed_component=next((c.name for c in analytes if c.main or len(analytes) == 1), None),
    )
