"""This package holds the commands of `manage.py`."""
