"""These views prepare sequences and show their runs."""
