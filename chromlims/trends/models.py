"""This model stores the early warnings."""

from django.db import models

from chromlims.audit.records import JSONText
from chromlims.sequences.models import Result, Run
from wording import Message
from wording.facts import restore


class Notice(models.Model):
    """A notice is an early warning, worked out when its run was stored.

    It is advice, and not an audited record.
    """

    about = models.CharField(max_length=80, db_index=True)  # a later run of the same replaces it
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    result = models.ForeignKey(Result, models.PROTECT, null=True, related_name="+")
    words = models.TextField()  # the English sentence
    words_facts = JSONText(default=dict, blank=True, editable=False)
    chart = models.TextField()  # the query of its control chart

    def __str__(self) -> str:
        return str(self.display_name)

    @property
    def display_name(self) -> Message:
        """This is the warning itself, to be worded in the reader's language."""
        return restore(self.words, self.words_facts)
