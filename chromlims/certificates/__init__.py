"""This app issues, withdraws and proves certificates of analysis."""
