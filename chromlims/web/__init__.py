"""This package holds the parts that every page is made of. It knows no model."""
