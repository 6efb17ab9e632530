"""These views sign sequences off and handle investigations."""
