"""The checks find the faults of a method or a sequence table, and give warnings before a run."""
