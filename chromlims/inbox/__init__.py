"""Files that arrive by themselves, from each instrument's watched folder."""
