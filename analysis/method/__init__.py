"""This folder holds a method's schema. `analysis.checks.method.Method` adds the checks."""
