"""What a run stores: peaks, results and the steps of each calculation."""
