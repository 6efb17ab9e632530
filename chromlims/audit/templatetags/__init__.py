"""This package holds the template tag for a record's history."""
