"""What was stored is read here, and a stored run is computed again."""
