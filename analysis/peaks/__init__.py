"""The integrator: a trace and settings in, peaks with their baselines and measures out."""

from analysis.peaks.blank import subtract
from analysis.peaks.integrator import integrate
from analysis.peaks.noise import drift, peak_to_peak_noise
from analysis.peaks.thinning import decimate

__all__ = ["decimate", "drift", "integrate", "peak_to_peak_noise", "subtract"]
