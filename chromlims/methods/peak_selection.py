"""This module proposes components and criteria from the peaks that an analyst names in a standard."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_DOWN, Context
from typing import Any

from analysis.results.peak import Peak
from chromlims.methods.prefill import PLATES, REPEATABILITY, RESOLUTION, TAILING

_DRIFT = 0.03  # of the retention time: what a window allows for, where there is room
_MAX_WINDOW_SHARE = 0.45  # of the way to a neighbour, so that two windows never meet
_MIN_NEIGHBOUR_HEIGHT = 0.01  # of a peak's height: an unnamed peak below it is no neighbour
Names = Mapping[int, str]  # by a peak's index


def _neighbours(peaks: Sequence[Peak], names: Names, index: int) -> list[int]:
    """Return the indices of the peak before and the peak after, where there are any."""
    others = [
        i
        for i, peak in enumerate(peaks)
        if i in names or peak.height >= _MIN_NEIGHBOUR_HEIGHT * peaks[index].height
    ]
    return [i for i in others if i < index][-1:] + [i for i in others if i > index][:1]


def components(peaks: Sequence[Peak], names: Names, main: int) -> list[dict[str, Any]]:
    rows = []
    for index, name in sorted(names.items()):
        peak = peaks[index]
        room = [
            _MAX_WINDOW_SHARE * abs(peaks[i].rt_min - peak.rt_min) for i in _neighbours(peaks, names, index)
        ]
        widest = min([max(_DRIFT * peak.rt_min, peak.width_half or 0), *room])
        window = float(Context(2, ROUND_DOWN).create_decimal(f"{widest:.4g}"))
        shared = sum(abs(other.rt_min - peak.rt_min) <= window for other in peaks) > 1
        rows.append(
            {
                "name": name,
                "rt_min": round(peak.rt_min, 3 if window >= 0.01 else 5),
                "window_min": window,
                "pick": "largest" if shared else "nearest",
                "main": index == main,
            }
        )
    return rows


def criteria(peaks: Sequence[Peak], names: Names, main: int) -> list[dict[str, Any]]:
    """Propose the main peak's criteria. Resolution can be from the peak before, or a named one after."""
    pairs = [
        RESOLUTION | {"other": names.get(i)}
        for i in _neighbours(peaks, names, main)
        if i < main or i in names
    ]
    return [criterion | {"component": names[main]} for criterion in (*pairs, PLATES, TAILING, REPEATABILITY)]
