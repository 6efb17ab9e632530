"""This package runs an installation: its server, monitoring, backups, qualification and demo lab."""
