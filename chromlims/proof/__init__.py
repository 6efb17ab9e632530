"""What lets a certificate prove itself elsewhere. Checking needs no database and no key of the lab's."""

import warnings

# pyHanko imports DSA, which is not used here; cryptography would warn of it on every command's output.
warnings.filterwarnings("ignore", "DSA is deprecated")


class Unproven(Exception):
    """A file is not as its lab issued it. The message says how."""
