"""The preflight check tells from the table alone what a run will lack.

It reads no file, so it gives no result away.
"""

from collections.abc import Iterator, Mapping, Sequence

from analysis.checks.sequence import with_amounts, with_method_names
from analysis.errors import Incomputable, MissingInjections
from analysis.injection.measurement import Measured
from analysis.method.quantities import Quantity
from analysis.method.schema import Criterion, Limit, MethodSettings
from analysis.sequence.table import Injection
from analysis.suitability import MEASURES
from analysis.suitability.judging import label_of
from analysis.suitability.registry import Evidence
from analysis.suitability.standards import NO_CLOSING_STANDARD
from analysis.techniques import technique_of
from wording import Message, coded, gettext

_BY_WEIGHT: tuple[Quantity, ...] = ("content_percent", "label_claim_percent")
_NOT_READ = coded("file_not_read_yet", "Its file has not been read yet.")


def preflight_warnings(
    method: MethodSettings,
    injections: Sequence[Injection],
    limits: Mapping[str, Sequence[Limit]],
    *,
    has_stored_fit: bool = False,
) -> Iterator[Message]:
    used = [with_amounts(method, with_method_names(method, row)) for row in injections if not row.excluded]
    for criterion, why in _unjudgeable(method, used):
        name = label_of(criterion)
        if criterion.component:
            name = gettext("{label} of {component}", label=name, component=criterion.component)
        yield coded(
            "criterion_will_fail",
            "{criterion} will fail. {cause}",
            criterion=name,
            measure=criterion.measure,
            component=criterion.component,
            cause=why,
        )
    yield from technique_of(method).preflight_warnings(method, used, has_stored_fit)
    for row in injections:
        if row.dilution < 1 and not row.excluded:
            yield coded(
                "dilution_under_one",
                "{file} has a dilution of {dilution:g}, which means that its solution was concentrated. "
                "If it was diluted 1 to {factor:g}, enter {factor:g}.",
                file=row.file,
                dilution=row.dilution,
                factor=1 / row.dilution,
            )
    unweighed = [row.sample for row in used if row.type == "sample" and not (row.weight_mg or row.spiked)]
    for sample in dict.fromkeys(unweighed):
        if any(limit.quantity in _BY_WEIGHT for limit in (*method.limits, *limits.get(sample or "", ()))):
            yield coded(
                "content_will_be_missing",
                "{sample} will get no content, because its weight and volume are not given.",
                sample=sample,
            )


def _unjudgeable(method: MethodSettings, used: Sequence[Injection]) -> Iterator[tuple[Criterion, Message]]:
    unread = [Measured(position, row, error=_NOT_READ) for position, row in enumerate(used, 1)]
    technique = technique_of(method)(method, unread, {})
    for criterion in method.suitability:
        try:
            finding = MEASURES[criterion.measure].compute(Evidence(method, criterion, unread, technique))
        except MissingInjections as why:
            yield criterion, why.message
        except Incomputable:
            continue
        else:
            if finding.unenclosed:
                yield criterion, NO_CLOSING_STANDARD
