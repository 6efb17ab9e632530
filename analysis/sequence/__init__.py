"""This folder holds the sequence table's rows and columns, its brackets, and the conditions of a run."""
