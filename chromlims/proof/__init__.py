"""This package signs and checks certificates and bundles.

Checking needs no database and no key of the lab's.
"""

from wording import MessageError


class Unproven(MessageError):
    """A file is not as its lab issued it. The message says how."""
