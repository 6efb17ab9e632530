"""This package backs up, restores and upgrades a lab. docs/backup.md gives the format."""
