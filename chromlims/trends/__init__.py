"""This app draws control charts, and gives early warnings on the work page."""
