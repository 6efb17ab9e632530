"""A suitability measure is one function, declared with `@measure` in any module of this package."""

from analysis.suitability.judging import judge
from analysis.suitability.registry import MEASURES

MEASURES.load(__name__)
