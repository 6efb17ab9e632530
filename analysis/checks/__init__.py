"""Faults of a method or a sequence table, and warnings before a run."""
