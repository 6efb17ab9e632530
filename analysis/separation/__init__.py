"""The advice says why a pair of peaks is poorly resolved, and what would mend it.

It never changes a result.
"""
