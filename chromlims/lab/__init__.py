"""This app keeps the laboratory and its registers of instruments, columns and reference standard lots."""
