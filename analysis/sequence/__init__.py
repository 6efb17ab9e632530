"""The sequence table: its rows and columns, brackets, and the conditions of a run."""
