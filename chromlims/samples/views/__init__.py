"""These views show products, specifications and the list of samples."""
