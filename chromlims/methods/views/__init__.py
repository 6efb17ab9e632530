"""These views list, create, edit and approve methods."""
