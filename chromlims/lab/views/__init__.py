"""These views show the laboratory and its registers."""
