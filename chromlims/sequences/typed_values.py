"""This module finds the typed values that would meet their limit only by being impossible."""

import re
from collections.abc import Iterable
from decimal import Decimal

from analysis.core.limits import compare
from chromlims.samples.models import SpecifiedTest

# Temperatures, optical rotations and potentials may well be below 0.
_SIGNED_UNIT = re.compile(r"[°º˚℃℉]|deg|(m?V|C|F)$", re.IGNORECASE)


def impossible_values(test: SpecifiedTest, values: Iterable[str]) -> list[str]:
    """Return the negative values of an amount that has only an upper limit, such as water.

    A value that rounds to 0 at the limit's decimals is noise, and is possible.
    """
    if test.min or not test.max or Decimal(test.max) <= 0 or _SIGNED_UNIT.match(test.unit):
        return []
    return [value for value in values if Decimal(compare(float(value), None, test.max).reported or 0) < 0]
