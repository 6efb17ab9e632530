"""These views issue, show, withdraw and prove certificates."""
