"""From a trace to its peaks."""

from collections.abc import Sequence

import numpy as np

from analysis.peaks.blank import subtract
from analysis.peaks.peak import Integrated, Peak
from analysis.peaks.settings import Integration, ManualEdit
from analysis.trace import Trace


def integrate(
    trace: Trace,
    settings: Integration = Integration(),  # noqa: B008
    manual: Sequence[ManualEdit] = (),
    blank: Trace | None = None,
) -> Integrated:
    from scipy.signal import find_peaks, peak_widths

    if blank is not None:
        trace = subtract(trace, blank)
    t, y = trace.time_min, trace.signal
    noise = max(float(np.median(np.abs(np.diff(y, 2)))) / 1.65, 1e-6 * float(np.ptp(y)))
    tops, _ = find_peaks(y, prominence=15 * noise, width=2)
    _, _, left, right = peak_widths(y, tops)
    a = np.maximum(tops - 5 * (tops - left), 0).astype(int)
    b = np.minimum(tops + 5 * (right - tops), len(y) - 1).astype(int)
    peaks, first = [], 0
    for last in range(len(tops)):
        if last + 1 < len(tops) and a[last + 1] < b[last]:
            continue
        group = tops[first : last + 1]
        ends = [a[first], b[last]]
        valleys = [int(p + y[p:q].argmin()) for p, q in zip(group, group[1:], strict=False)]
        cuts = [ends[0], *valleys, ends[1]]
        for top, i, j in zip(group, cuts, cuts[1:], strict=False):
            x = t[i : j + 1]
            base = np.interp(x, t[ends], y[ends])
            net, k = y[i : j + 1] - base, top - i
            half, low = (
                (np.interp(f * net[k], net[: k + 1], x[: k + 1]), np.interp(-f * net[k], -net[k:], x[k:]))
                for f in (0.5, 0.05)
            )
            wh, w5, rt = float(half[1] - half[0]), float(low[1] - low[0]), float(x[k])
            if wh > 0 and rt > low[0]:
                peaks.append(
                    Peak(
                        rt, float(x[0]), float(x[-1]), float(net[k]), 60 * float(np.trapezoid(net, x)),
                        ((float(x[0]), float(base[0])), (float(x[-1]), float(base[-1]))), "BB",
                        width_half=wh, width_tangent=1.699 * wh, width_5=w5, front_5=rt - float(low[0]),
                        tailing=w5 / 2 / (rt - float(low[0])), plates=5.54 * (rt / wh) ** 2,
                    )
                )  # fmt: skip
        first = last + 1
    return Integrated(tuple(peaks), noise)
