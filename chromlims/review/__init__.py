"""Sign-off and out-of-specification investigations."""
