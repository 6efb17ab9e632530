"""This app handles the periodic review of the audit trail, its PDF extract, and its record filters."""
