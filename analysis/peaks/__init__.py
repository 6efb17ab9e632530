"""The integrator: a trace and settings in, peaks with their baselines and measures out."""

from analysis.peaks.integrator import integrate

__all__ = ["integrate"]
