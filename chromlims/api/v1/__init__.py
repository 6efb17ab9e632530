"""Version 1. Things may be added to it; nothing in it may change."""
