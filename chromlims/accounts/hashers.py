from django.contrib.auth.hashers import Argon2PasswordHasher


class Argon2(Argon2PasswordHasher):
    """Every signature checks a password, and Django's 100 MiB on eight lanes stalls a small server."""

    memory_cost = 46 * 1024  # KiB
    time_cost = 2
    parallelism = 1
