"""Control charts, and early warnings for the work queue."""
