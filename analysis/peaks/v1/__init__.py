"""Algorithm v1, as release 0.1.0 had it. It is frozen: approved methods and issued certificates rest on it.

tests/compatibility holds its numbers. Do not mend it here; a better rule belongs in a newer algorithm.
"""

from analysis.core.trace import Array
from analysis.peaks.grid import Grid
from analysis.peaks.noise_estimate import estimate_noise
from analysis.peaks.span import Outlines
from analysis.peaks.spikes import remove_spikes
from analysis.peaks.timetable import Timetable
from analysis.peaks.v1.baseline import draw
from analysis.peaks.v1.clusters import find_clusters
from analysis.peaks.v1.detection import Apex, find_apexes
from analysis.peaks.v1.dips import sunken_ends, with_dips
from analysis.peaks.v1.division import divide
from analysis.peaks.v1.feet import settle
from analysis.peaks.v1.stretch import Stretch
from analysis.peaks.v1.tents import without_tents
from analysis.peaks.v1.wander import without_wander


def outline_peaks(time: Array, signal: Array, timetable: Timetable) -> Outlines:
    """The limits and baselines of a trace's peaks."""
    noise = estimate_noise(signal)
    spread = noise.short_term
    signal, spikes = remove_spikes(time, signal, spread)
    grid = Grid(time, signal)

    def baselines(apexes: list[Apex]) -> list[Stretch]:
        return [
            part for cluster in find_clusters(grid, apexes) for part in draw(grid, cluster, spread, timetable)
        ]

    apexes = without_wander(grid, find_apexes(grid, noise, timetable), spread, timetable)
    stretches = baselines(apexes)
    # A dip beside a peak shapes its baseline whether or not negative peaks are to be reported.
    if (sunken := sunken_ends(stretches, spread)) or timetable.any_negative_peaks:
        stretches = baselines(with_dips(grid, apexes, noise, timetable, sunken))
    stretches = settle(without_tents(stretches, spread, timetable), spread)
    spans = [span for stretch in stretches for span in divide(stretch, noise, timetable)]
    local_noise = [noise.for_width(span.width_points) for span in spans]
    return Outlines(signal, spikes, grid, spread, spans, local_noise, keep_curves=False)
