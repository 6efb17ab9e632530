"""These views show the pages that span several apps."""
