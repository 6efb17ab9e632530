"""Telling negative peaks from the valleys between positive ones."""

from analysis.peaks.baseline import outline
from analysis.peaks.clusters import find_clusters
from analysis.peaks.detection import Apex, find_apexes, position
from analysis.peaks.grid import Grid
from analysis.peaks.quiet import Noise
from analysis.peaks.timetable import Timetable


def with_dips(grid: Grid, apexes: list[Apex], noise: Noise, timetable: Timetable) -> list[Apex]:
    """The apexes and, where the method asks for them, the negative peaks, in order of time.

    By curvature alone, a valley between two peaks is a dip and a ridge between two dips is a peak. A trial
    baseline around them all tells them apart: the real ones lie well out on their own side of it.
    """
    dips = [
        dip
        for dip in find_apexes(grid, noise, timetable, sign=-1)
        if dip.firm and timetable.at(grid.time_at(dip.point)).negative_peaks
    ]
    real = []
    for cluster in find_clusters(grid, sorted(apexes + dips, key=position)):
        trial = outline(grid, cluster, noise.short_term)
        clear = [apex for apex in cluster.apexes if trial.height(apex) > 0.3 * apex.height]
        has_dips = any(apex.sign < 0 for apex in clear)
        real += clear if has_dips else [apex for apex in cluster.apexes if apex.sign > 0]
    return real
