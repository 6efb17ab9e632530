"""These views show accounts, signing and the security policy."""
