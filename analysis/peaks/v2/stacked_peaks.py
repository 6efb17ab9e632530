"""Peaks that stand on a much broader peak or inside a dip, which is then their baseline."""

from dataclasses import replace

import numpy as np

from analysis.peaks.grid import Grid
from analysis.peaks.span import along
from analysis.peaks.timetable import Timetable
from analysis.peaks.v2.apexes import Apexes, Mask
from analysis.peaks.v2.layer import RIPPLE, Outline, outline_layer
from analysis.peaks.v2.smoothing import Smoother

_MUCH_NARROWER = 5
_ON_A_PEAK, _IN_A_DIP = 2, 4  # the most widths from its apex
_SMALL_IN_A_DIP = 0.25  # of its depth


def outline_in_layers(smoother: Smoother, apexes: Apexes, timetable: Timetable) -> list[Outline]:
    """The peaks on top first, with the broad ones as baseline; then the others, on the trace without them.

    So a narrow peak's area is the same whether the bulge beneath it is taken for a peak or for a hump.
    """
    on_top, underlying = _on_broad_peaks(apexes) | _in_dips(smoother, apexes, timetable.any_negative_peaks)
    on_top &= ~underlying
    if not on_top.any():
        return outline_layer(smoother, apexes, timetable)
    grid = smoother.grid
    upper = _upper_layer(smoother, apexes[~underlying], on_top[~underlying], timetable)
    without = grid.signal.copy()
    for span in (outline.span for outline in upper):  # riders come first, so their peak's baseline holds
        inside = slice(*grid.time.searchsorted((span.start, span.end)))
        without[inside] = along(span.baseline, grid.time[inside])
    taken = (without != grid.signal)[apexes.position.round().astype(np.intp)] & ~underlying
    return _stacked(
        upper, outline_layer(Smoother(Grid(grid.time, without)), apexes[~on_top & ~taken], timetable)
    )


def _on_broad_peaks(apexes: Apexes) -> Mask:
    """Two rows: which peaks stand on a much broader apex, and which apexes carry them."""
    found = np.zeros((2, len(apexes)), dtype=bool)
    free_tops = (apexes.sign > 0) & ~apexes.shoulder
    for n, near in apexes.with_neighbours(_ON_A_PEAK):
        narrow = apexes.width[near] * _MUCH_NARROWER < apexes.width[n]
        on_it = free_tops[near] & narrow & (apexes.height[near] > RIPPLE * apexes.height[n])
        found[0, near] |= on_it
        found[1, n] = on_it.any()
    return found


def _in_dips(smoother: Smoother, apexes: Apexes, dips_are_peaks: bool) -> Mask:
    """Two rows: which peaks lie inside a dip, and which dips hold them."""
    found = np.zeros((2, len(apexes)), dtype=bool)
    is_dip, free_tops = apexes.sign < 0, (apexes.sign > 0) & ~apexes.shoulder
    if not is_dip.any():
        return found
    # A peak in the bottom of a dip splits it in two. Where dips are reported, they are taken to be two.
    splits = np.zeros(len(apexes), dtype=bool)
    narrower = apexes.width[1:-1] < 0.85 * np.maximum(apexes.width[:-2], apexes.width[2:])
    close = apexes.position[2:] - apexes.position[:-2] < 4 * apexes.width[1:-1]
    splits[1:-1] = is_dip[:-2] & is_dip[2:] & narrower & close & (not dips_are_peaks)
    for n, near in apexes.with_neighbours(_IN_A_DIP):
        if is_dip[n]:
            # The rim is the lowest of the signal on the dip's other side.
            away = np.sign(apexes.position[n] - apexes.position[near]) * apexes.width[n]
            rim = smoother.at(apexes.position[n] + away * np.arange(3, 12)[:, None], 1).min(axis=0)
            above_rim, height = smoother.at(apexes.position[near], 1) - rim, apexes.height[near]
            small = (height < _SMALL_IN_A_DIP * apexes.height[n]) & (above_rim < 0)
            in_it = free_tops[near] & (small | (splits[near] & (above_rim < height / 4)))
            found[0, near] |= in_it
            found[1, n] = in_it.any()
    return found


def _upper_layer(smoother: Smoother, apexes: Apexes, on_top: Mask, timetable: Timetable) -> list[Outline]:
    """The peaks on top, and their riders. The other apexes take part only as their neighbours."""
    grid, found = smoother.grid, outline_layer(smoother, apexes, timetable)
    positions = np.interp([each.span.apex_min or 0 for each in found], grid.time, np.arange(grid.last + 1))
    beside = apexes.beside(positions)
    nearest = beside[np.abs(apexes.position[beside] - positions).argmin(axis=0), np.arange(len(found))]
    pairs = list(zip(found, on_top[nearest].tolist(), strict=True))
    riders = {skim for outline, is_on_top in pairs if is_on_top for skim in outline.span.skims}
    return [outline for outline, is_on_top in pairs if is_on_top or outline.span.baseline in riders]


def _stacked(upper: list[Outline], lower: list[Outline]) -> list[Outline]:
    """Both layers, with each upper peak as a skim of the lower ones that it stands on."""
    starts, ends = np.array([(each.span.start, each.span.end) for each in upper]).reshape(-1, 2).T
    upper, beneath = list(upper), []
    for outline in lower:
        span = outline.span
        on_it = np.flatnonzero((starts < span.end) & (ends > span.start)).tolist()
        skims = (*(upper[n].span.baseline for n in on_it), *span.skims)
        beneath.append(replace(outline, span=replace(span, skims=skims)))
        for n in on_it:
            if upper[n].span.code != "EE":
                upper[n] = replace(upper[n], span=replace(upper[n].span, code="TT"))
    return upper + beneath
