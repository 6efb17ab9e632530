"""This module sets the cost of hashing a password."""

from django.contrib.auth.hashers import Argon2PasswordHasher


class Argon2(Argon2PasswordHasher):
    """This hasher is lighter than Django's, whose 100 MiB on eight lanes stalls a small server's signing."""

    memory_cost = 46 * 1024  # KiB
    time_cost = 2
    parallelism = 1
