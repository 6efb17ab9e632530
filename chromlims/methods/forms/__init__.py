"""These forms edit a method, or start one from a file."""
