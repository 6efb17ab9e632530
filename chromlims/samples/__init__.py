"""Products, specifications, samples and their requested tests."""
