"""This package qualifies the installation and the engine. docs/qualification.md lists the checks."""
