"""Versioned methods."""
