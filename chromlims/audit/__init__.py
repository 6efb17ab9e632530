"""The trail, stored files, keys and verification."""
