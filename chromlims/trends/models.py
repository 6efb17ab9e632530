"""This model stores the early warnings."""

from django.db import models

from chromlims.sequences.models import Result, Run


class Notice(models.Model):
    """A notice is an early warning, worked out when its run was stored.

    It is advice, and not an audited record.
    """

    about = models.CharField(max_length=80, db_index=True)  # a later run of the same replaces it
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    result = models.ForeignKey(Result, models.PROTECT, null=True, related_name="+")
    words = models.TextField()
    chart = models.TextField()  # the query of its control chart

    def __str__(self) -> str:
        return self.words
