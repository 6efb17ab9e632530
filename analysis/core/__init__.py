"""What every stage of a run uses: the schemas' base, units, limits and rounding, and the trace."""
