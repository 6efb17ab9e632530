"""Every text that a person reads is made here, and is put in the reader's language when it is shown."""

from wording.errors import MessageError, message_of_error
from wording.messages import (
    Message,
    capitalised,
    coded,
    coded_plural,
    english,
    gettext,
    joined,
    lowered,
    ngettext,
    verbatim,
)
