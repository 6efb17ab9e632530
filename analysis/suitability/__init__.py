"""A suitability measure is one function, registered with `@measure` in a module that is imported here."""

from analysis.suitability import baseline, peak_to_valley, repeatability, retention, shape, standards
from analysis.suitability.judging import judge
from analysis.suitability.registry import MEASURES
