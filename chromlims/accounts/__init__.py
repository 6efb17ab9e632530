"""People, roles and electronic signatures."""
