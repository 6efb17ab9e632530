"""These blocks show a method, and the differences between two versions."""
