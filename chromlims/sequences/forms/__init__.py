"""These forms set a sequence up, fill its table and choose what to compare."""
