"""Normalisation and impurities give each peak as a per cent of their sum, or of a diluted reference."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from analysis.core.causes import about_component, peak_flag
from analysis.core.labels import LABELS
from analysis.core.limits import compare
from analysis.errors import Incomputable
from analysis.injection.measurement import Measured, not_identified
from analysis.injection.validity import usable
from analysis.method.quantities import OF_ALL_IMPURITIES, Quantity, ResultKey
from analysis.quantitation.factors import correction_factor, whole_response
from analysis.quantitation.responses import CalculatedValue, worked
from analysis.quantitation.rules import PEAK_TABLE_SETTINGS
from analysis.quantitation.screening import Screen
from analysis.quantitation.technique import Determination, Technique
from analysis.quantitation.unknowns import UnknownNames
from analysis.results.calculation import in_injection, step
from analysis.results.output import Calculation
from analysis.results.peak import Peak
from wording import Message, coded, gettext

_USUAL_STRENGTH = (80, 120)  # per cent: the main peak, against what the reference says it should be
_POSSIBLE_STRENGTH = (50, 150)  # beyond this, a vial or the strength typed is wrong


@dataclass
class _Table:
    """A table holds one injection's peaks. A peak without a per cent has the reason as its share."""

    peaks: dict[str, Peak] = field(default_factory=dict)
    shares: dict[str, CalculatedValue | Message] = field(default_factory=dict)
    why: Message | None = None  # why no peak has a per cent
    notes: list[Message] = field(default_factory=list)
    doubts: list[Message] = field(default_factory=list)  # about peaks that may be missing
    mismatch: list[Message] = field(default_factory=list)  # a doubt about every per cent
    drifted: dict[str, tuple[Message, ...]] = field(default_factory=dict)  # doubts of one not detected
    # By an unknown's name, the component that it may be, since it lies just outside that one's empty window.
    strays: dict[str, str] = field(default_factory=dict)
    screen: Screen | None = None


class Profile(Technique):
    """This is the base of the techniques that give each peak as a per cent."""

    used_settings = PEAK_TABLE_SETTINGS | {
        "correction_factor",
        "correction_factors",
        "reporting_threshold_percent",
    }

    def prepare(self) -> None:
        method = self.method
        self._threshold = float(self.settings.reporting_threshold_percent or 0)
        self._capabilities = method.capabilities
        self._named = self._capabilities.analytes
        self._standards = [i for i in self.injections if i.row.type == "standard" and not i.row.excluded]
        self._factors: dict[str, CalculatedValue | None] = {}
        for component in method.components:
            try:
                self._factors[component.name] = correction_factor(method, component, self._standards)
            except Incomputable as why:
                self._factors[component.name] = None
                self.problems.append(
                    coded(
                        "correction_factor_not_computed",
                        "{component} has no correction factor. {cause}",
                        component=component.name,
                        cause=why,
                    )
                )
        self._tables: dict[int, _Table] = {}
        self._reported: dict[str | None, list[str]] = {}  # by sample, the peaks above the threshold
        for sample in dict.fromkeys(i.row.sample for i in self.samples):
            own = [i for i in self.samples if i.row.sample == sample]
            unknowns = UnknownNames()
            for injection in own:
                table = self._tables[injection.position] = _Table()
                try:
                    self._fill(table, injection, unknowns)
                except Incomputable as why:
                    table.why = why.message
            names = [*self._named, *unknowns.in_order]
            self._reported[sample] = [name for name in names if self._is_above_threshold(name, own)]

    def quantities(self, injections: Sequence[Measured]) -> list[ResultKey]:
        reported = self._reported[injections[0].row.sample] if injections else []
        keys: list[ResultKey] = [("percent", name) for name in dict.fromkeys([*self._named, *reported])]
        if self._capabilities.relative_to_main:
            keys += [(quantity, None) for quantity in OF_ALL_IMPURITIES]
        return keys

    def determine(self, quantity: Quantity, component: str | None, injection: Measured) -> Determination:
        table = self._tables.get(injection.position)
        if table is None or quantity == "amount":
            raise Incomputable(
                coded("percent_of_samples_only", "The method gives percentages of samples only.")
            )
        if table.why:
            raise Incomputable(table.why)
        if component is None:
            return self._total_or_largest(quantity, injection, table)
        # Impurities carry the injection's notes on their total, which normalisation lacks.
        notes, share = list(() if self._capabilities.relative_to_main else table.notes), None
        flags = injection.flags_of(component)
        if component in table.shares:
            share, peak = _known(table.shares[component]), table.peaks[component]
            assert table.screen
            notes += table.screen.in_blank(peak)
            flags = tuple(dict.fromkeys(peak.flags + flags))
        # Against a reference, a peak that was found does not depend on the others.
        doubts = (*table.mismatch, *(() if share and self._capabilities.against_reference else table.doubts))
        if share is None:
            doubts = tuple(dict.fromkeys(doubts + table.drifted.get(component, ())))
            return Determination(None, flags=flags, notes=tuple(notes), doubts=doubts)
        below = component not in self._reported[injection.row.sample]
        value = None if below else share.value
        # In a normalisation, a solvent that is counted by mistake lowers every other per cent.
        solvents = [n for n, c in table.strays.items() if c not in self._named and n != component]
        suspects = [component, *(() if self._capabilities.relative_to_main else solvents)]
        excuses = _doubts_of_drifted_peaks(table, injection, suspects)
        found = Determination(value, share.steps, flags, tuple(notes), doubts, below, excuses=excuses)
        return replace(found, with_unreported=share.value)

    def _total_or_largest(self, quantity: Quantity, injection: Measured, table: _Table) -> Determination:
        """Return the total, or the largest impurity that has no limit of its own."""
        sample, total = injection.row.sample, quantity == "total_impurities_percent"
        limits = (*self.method.limits, *self.limits.get(sample or "", ()))
        specified = set() if total else {limit.component for limit in limits if limit.quantity == "percent"}
        steps: list[Calculation] = []
        notes, doubts = list(table.notes), [*table.mismatch, *table.doubts]
        unmeasured: list[Message] = []
        inputs: dict[str, tuple[float, str]] = {}
        counted: dict[str, float] = {}
        for name in (name for name in self._reported[sample] if name not in specified):
            if name not in table.shares:
                doubts.append(
                    coded(
                        "missing_in_this_injection",
                        "{component} is in other injections of the sample, but not in this one.",
                        component=name,
                    )
                )
            elif isinstance(share := table.shares[name], Message):
                unmeasured.append(share)  # the others can still fail without it
            else:
                steps += share.steps
                inputs[f"x{len(inputs) + 1}"] = (share.value, "%")
                counted[name] = share.value
                notes += [about_component(name, peak_flag(flag)) for flag in table.peaks[name].flags]
        flags = injection.flags_of(self.method.main or "")
        doubts += unmeasured
        if unmeasured and not inputs:
            raise Incomputable(unmeasured[0])
        sizes = [*counted.values(), *self._unreported(injection, table, specified, total)]
        with_unreported = sum(sizes) if total else max(sizes, default=0)
        if not inputs:
            found = Determination(None, (), flags, tuple(notes), tuple(doubts), bool(self._threshold))
            return replace(found, with_unreported=with_unreported)
        values = [value for value, _ in inputs.values()]
        formula = " + ".join(inputs) if total or len(inputs) == 1 else f"max({', '.join(inputs)})"
        title = in_injection(LABELS[quantity], injection.position)
        last = step(title, formula, sum(values) if total else max(values), "%", **inputs)
        # These would not count here, had they been in their windows.
        suspects = [
            name
            for name, may_be in table.strays.items()
            if name in counted and (may_be in specified or may_be not in self._named)
        ]
        rest = [value for name, value in counted.items() if name not in suspects] or [0]
        own = [limit for limit in self.limits.get(sample or "", ()) if limit.quantity == quantity]
        fails_anyway = any(
            not compare(sum(rest) if total else max(rest), None, limit.max, self.method.rounding).passed
            for limit in own or [limit for limit in self.method.limits if limit.quantity == quantity]
        )
        excuses = () if fails_anyway else _doubts_of_drifted_peaks(table, injection, suspects)
        found = Determination(last.value, (*steps, last), flags, tuple(notes), tuple(doubts), excuses=excuses)
        return replace(found, with_unreported=with_unreported)

    def _unreported(
        self, injection: Measured, table: _Table, specified: Collection[str | None], total: bool
    ) -> list[float]:
        """Return the per cents of the impurities whose mean is under the threshold.

        A total takes only those that are above the threshold in this injection.
        """
        left_out = {self.method.main, *specified, *self._reported[injection.row.sample]}
        values = [_known(share).value for name, share in table.shares.items() if name not in left_out]
        return [value for value in values if value > self._threshold or not total]

    def _is_above_threshold(self, name: str, injections: Sequence[Measured]) -> bool:
        """A peak is above the threshold or not once for the sample, so that a total is the sum of what is
        listed.

        It is never rounded for this.
        """
        preparations: dict[str | None, list[float]] = {}
        for injection in injections:
            share = self._tables[injection.position].shares.get(name)
            if isinstance(share, Message):
                return True  # of unknown size
            if share:
                preparations.setdefault(injection.row.preparation, []).append(share.value)
        threshold = self.settings.reporting_threshold_percent or "0"
        return any(
            not compare(fmean(v), None, threshold, unrounded=True).passed for v in preparations.values()
        )

    def _fill(self, table: _Table, injection: Measured, unknowns: UnknownNames) -> None:
        found, main = injection.identified.found, self.method.main or ""
        injection.require_integrated()
        if self._capabilities.relative_to_main:
            if main not in found:  # an empty vial would meet every limit
                raise Incomputable(
                    coded("main_peak_not_found", "The main peak, {main}, was not found.", main=main)
                )
            table.peaks[main] = found[main]
        screen = table.screen = Screen(self.method, injection, self.injections)
        table.peaks |= {name: found[name] for name in self._named if name in found}
        table.peaks |= unknowns.name(screen.unknowns, found.get(main))
        whole, model = self._against_reference(table, injection) or self._against_sum(table, injection)
        of, unit = self.settings.response, whole.unit
        for name, peak in table.peaks.items():
            try:
                factor, own = self._factor(name), getattr(usable(peak), of)
            except Incomputable as why:
                table.shares[name] = why.message
                continue
            title, value = (
                gettext("{component}, injection {position}", component=name, position=injection.position),
                100 * factor.value * own / whole.value,
            )
            share = step(title, "100 × f × R / T", value, "%", f=factor.value, R=(own, unit), T=whole.term)
            table.shares[name] = worked(*factor.steps, *whole.steps, share)
        for name in self._named:
            if why_not := injection.identified.unknown.get(name):
                table.shares[name] = doubt = not_identified(name, why_not)
                table.peaks.pop(name, None)
                if not self._capabilities.against_reference:
                    table.doubts.append(doubt)

        def percent(peak: Peak) -> float:
            return float(100 * getattr(peak, of) / whole.value)

        for name in self._named:
            f = known.value if (known := self._factors[name]) else 1
            strays = [peak for peak in injection.identified.strays.get(name, ()) if peak in screen.unknowns]
            if any(f * percent(peak) > self._threshold for peak in strays):
                table.drifted[name] = injection.doubts_of_absence(name)
                if f != 1:  # as an unknown, it is summed without f
                    table.doubts += table.drifted[name]
        for may_be, peaks in injection.identified.strays.items():
            table.strays |= {name: may_be for name, peak in table.peaks.items() if peak in peaks}
        table.doubts += screen.doubts(model, percent(model), self._threshold)
        table.notes += [*screen.notes, *screen.left_out(percent, self._threshold)]

    def _factor(self, name: str) -> CalculatedValue:
        if factor := self._factors.get(name, CalculatedValue(1.0)):
            return factor
        raise Incomputable(
            coded(
                "no_correction_factor",
                "{component} has no correction factor: give it one, or its amount in a standard.",
                component=name,
            )
        )

    def _against_sum(self, table: _Table, injection: Measured) -> tuple[CalculatedValue, Peak]:
        """Return the response that stands for 100 %, and a peak to take the shape of small ones from."""
        if not table.peaks:
            raise Incomputable(coded("injection_has_no_peak", "It has no peak."))
        of, unit = self.settings.response, injection.unit_of(self.settings.response)
        steps: list[Calculation] = []
        inputs: dict[str, tuple[float, str]] = {}
        terms, total = [], 0.0
        for n, (name, peak) in enumerate(table.peaks.items(), 1):
            factor, own = self._factor(name), getattr(usable(peak), of)
            steps += factor.steps
            inputs |= {f"f{n}": factor.term, f"R{n}": (own, unit)}
            terms.append(f"f{n} × R{n}")
            total += factor.value * own
        title = gettext("Sum T of the peaks, injection {position}", position=injection.position)
        largest = max(table.peaks.values(), key=lambda peak: peak.area)
        return worked(*steps, step(title, " + ".join(terms), total, unit, **inputs)), largest

    def _against_reference(self, table: _Table, injection: Measured) -> tuple[CalculatedValue, Peak] | None:
        """A reference that bears a sample's name and preparation was diluted from it, and serves no other."""
        if not self._capabilities.against_reference:
            return None
        main = self.method.main or ""
        names = {i.row.sample for i in self.injections if i.row.type == "sample"}
        given = [i for i in self._standards if i.row.percent_of_test]
        own = [i for i in given if i.row.sample == injection.row.sample]
        references = (
            [i for i in own if i.row.preparation == injection.row.preparation]
            or [i for i in own if i.row.preparation is None or injection.row.preparation is None]
            or [i for i in given if i.row.sample not in names]
        )
        try:
            whole = whole_response(self.method, references)
        except Incomputable as why:
            self.blocked[injection.position] = coded(
                "no_usable_reference", "It has no usable reference. {cause}", cause=why
            )
            raise
        peak = table.peaks.pop(main)
        strength = 100 * getattr(peak, self.settings.response) / whole.value
        if "saturated" not in peak.flags and not _USUAL_STRENGTH[0] <= strength <= _USUAL_STRENGTH[1]:
            possible = _POSSIBLE_STRENGTH[0] <= strength <= _POSSIBLE_STRENGTH[1]
            (table.notes if possible else table.mismatch).append(
                coded(
                    "main_peak_unlike_reference",
                    "The main peak is {strength:.3g} % of the size expected from the reference. Check "
                    "the reference's strength.",
                    strength=strength,
                )
            )
        return whole, references[0].peak(main)


def _doubts_of_drifted_peaks(table: _Table, injection: Measured, names: Sequence[str]) -> tuple[Message, ...]:
    """Each of these peaks that may be a component which has drifted gives a doubt."""
    return tuple(
        doubt
        for name in names
        if name in table.strays
        for doubt in injection.doubts_of_absence(table.strays[name])
    )


def _known(share: CalculatedValue | Message) -> CalculatedValue:
    if isinstance(share, Message):
        raise Incomputable(share)
    return share
