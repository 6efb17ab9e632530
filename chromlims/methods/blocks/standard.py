"""This block plots a standard's chromatogram, so that its peaks can be named."""

from collections.abc import Sequence

import numpy as np

from analysis.core.trace import Trace
from analysis.peaks.thinning import decimate
from analysis.results.peak import Peak
from reports.blocks import Chart, Label, Series
from wording import gettext

_MAX_POINTS = 20_000  # sent once, so enough to zoom into


def standard_chart(trace: Trace, peaks: Sequence[Peak]) -> Chart:
    """Plot the trace with its baselines, and one label for each peak, in order."""
    time, signal = decimate(trace.time_min, trace.signal, _MAX_POINTS)
    baselines = [point for peak in peaks for point in (*peak.baseline, (peak.end_min, None))]
    series = [
        Series(trace.channel, time.tolist(), signal.tolist(), "line", "ink", False),
        Series(
            gettext("Baseline"), [x for x, _ in baselines], [y for _, y in baselines], "line", "red", False
        ),
    ]
    labels = [
        Label(p.rt_min, float(np.interp(p.rt_min, trace.time_min, trace.signal)), f"{p.rt_min:.3f}")
        for p in peaks
    ]
    y_title = gettext("Signal ({unit})", unit=trace.unit) if trace.unit else gettext("Signal")
    return Chart(trace.channel, gettext("Time (min)"), y_title, series, labels)
