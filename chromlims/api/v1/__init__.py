"""This package is version 1 of the API. Things may be added to it, but nothing in it may change."""
