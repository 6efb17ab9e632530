"""This app holds sequences with their injections, processing jobs, runs and results."""
