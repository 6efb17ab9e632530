"""Backing up, restoring and upgrading a lab. docs/backup.md gives the format."""
