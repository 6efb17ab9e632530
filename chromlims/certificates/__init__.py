"""Certificates of analysis."""
