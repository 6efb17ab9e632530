"""The running site: its jobs and workers, its health, and its log of requests."""
