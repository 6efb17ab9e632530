"""Each step of a calculation is written down as it is made."""

import math
from collections.abc import Mapping
from statistics import fmean, stdev

from analysis.errors import Incomputable
from analysis.results.output import Calculation, Term
from wording import Message, coded, gettext, verbatim


def in_injection(name: Message, position: int) -> Message:
    """Return a step's name with the injection that the step is about."""
    return gettext("{step}, injection {position}", step=name, position=position)


def step(
    name: Message, formula: str, value: float, unit: str = "", /, **inputs: float | tuple[float, str]
) -> Calculation:
    """Each input is a number, or a number and its unit, under the name that the formula uses."""
    terms = {key: given if isinstance(given, tuple) else (given, "") for key, given in inputs.items()}
    if not all(map(math.isfinite, [value, *(number for number, _ in terms.values())])):
        raise Incomputable(coded("step_not_finite", "{step} is not a finite number.", step=name))
    return Calculation(
        name=name,
        formula=verbatim(formula),
        inputs=tuple(Term(name=key, value=number, unit=of) for key, (number, of) in terms.items()),
        value=value,
        unit=unit,
    )


def mean_step(name: Message, values: Mapping[str, float], unit: str) -> Calculation:
    formula = f"({' + '.join(values)}) / {len(values)}"
    return step(name, formula, fmean(values.values()), unit, **{k: (v, unit) for k, v in values.items()})


def rsd_steps(values: Mapping[str, float], unit: str) -> tuple[Calculation, Calculation, Calculation]:
    """Return the steps for the mean, the sample standard deviation and the RSD."""
    mean = mean_step(gettext("Mean"), values, unit)
    squares = " + ".join(f"({symbol} − mean)²" for symbol in values)
    spread = step(
        gettext("Standard deviation s"),
        f"√(({squares}) / {len(values) - 1})",
        stdev(values.values()),
        unit,
        mean=(mean.value, unit),
        **{symbol: (value, unit) for symbol, value in values.items()},
    )
    value = 100 * spread.value / mean.value
    return (
        mean,
        spread,
        step(gettext("RSD"), "100 × s / mean", value, "%", s=(spread.value, unit), mean=(mean.value, unit)),
    )
