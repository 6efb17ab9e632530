"""These services manage tokens and make writes safe to repeat."""
