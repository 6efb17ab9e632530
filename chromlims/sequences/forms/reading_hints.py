"""These forms ask how to read a file that leaves its encoding or units open."""

from django import forms

from chromlims.web.forms import reason_field
from chromlims.web.schema_forms import HintsForm
from chromlims.web.table_upload import TableUploadForm
from wording import gettext


class FileHintsForm(HintsForm):
    for_all = forms.BooleanField(label=gettext("This holds for every file of the sequence"), required=False)
    reason = reason_field(required=False)


class TableReadingForm(TableUploadForm):
    """This form asks for the encoding or decimal mark that an uploaded table leaves open."""

    asked = ("encoding", "decimal")
