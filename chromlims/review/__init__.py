"""This app signs sequences off, and investigates out-of-specification results."""
