"""Injections, processing jobs, runs and results."""
