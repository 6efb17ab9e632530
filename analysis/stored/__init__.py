"""Reading what was stored, and computing a stored run again."""
