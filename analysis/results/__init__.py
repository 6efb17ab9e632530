"""A run stores its peaks, its results and the steps of each calculation."""
