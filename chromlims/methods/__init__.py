"""This app keeps methods and their versions, and approves any kind of version."""
