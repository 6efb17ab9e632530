"""An older warning or bookmark names its control chart by a hash of the chart's English title."""

import hashlib

from wording.messages import english


def chart_key(title: str, unit: str) -> str:
    return hashlib.sha256(repr((english(title), unit)).encode()).hexdigest()[:12]
