"""This app keeps the audit trail, the stored files and the keys, and verifies them."""
