"""This app keeps products, specifications, samples and their requested tests."""
