"""This app serves the REST API, and manages the personal tokens that open it."""
