"""The laboratory and its registers: instruments, columns and reference standard lots."""
