"""This app imports the files that arrive in each instrument's watched folder."""
