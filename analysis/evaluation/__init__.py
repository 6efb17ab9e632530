"""Judging results that do not come from one run: typed values and trends."""
