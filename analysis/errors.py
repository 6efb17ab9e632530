class InputError(ValueError):
    """Input that cannot be used. The message names the cause in words an analyst can act on."""
