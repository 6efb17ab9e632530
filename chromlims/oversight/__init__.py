"""The lab-wide trail, its periodic review, and the integrity check."""
