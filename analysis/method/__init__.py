"""The method's schema. Its checks are in `analysis.checks`."""
