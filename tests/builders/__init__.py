"""These builders make the tests' records through the real services. They share nothing with the demo lab."""
