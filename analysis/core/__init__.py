"""Every stage of a run uses these: the schemas' base, units, limits and rounding, and the trace."""
