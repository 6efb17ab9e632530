"""Installation and operational qualification. docs/qualification.md says what is checked."""
