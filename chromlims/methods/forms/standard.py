"""These forms take a standard's chromatogram, how to read it, and the names of its peaks."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from analysis.core.trace import Trace
from analysis.errors import InputError
from analysis.formats import read
from analysis.formats.ambiguous import Ambiguous
from analysis.formats.limits import MAX_FILE_BYTES
from analysis.formats.sources import Source, gather
from chromlims.methods.standard_file import StandardFile
from chromlims.web.schema_forms import HintsForm
from wording import coded, coded_plural, gettext


class StandardForm(forms.Form):
    file = forms.FileField(
        label=gettext("A standard's chromatogram"),
        help_text=gettext("Any supported format. Zip a .D folder."),
    )

    def clean_file(self) -> Source:
        upload: UploadedFile = self.cleaned_data["file"]
        if (upload.size or 0) > MAX_FILE_BYTES:
            raise forms.ValidationError(
                coded(
                    "standard_file_too_large",
                    "The file is larger than the limit of {limit:,} bytes.",
                    limit=MAX_FILE_BYTES,
                )
            )
        sources = gather([(upload.name or "", upload.read())])
        if len(sources) != 1:
            raise forms.ValidationError(
                coded_plural(
                    "not_one_standard",
                    "It holds {count} file or injection. Choose one standard.",
                    "It holds {count} files or injections. Choose one standard.",
                    len(sources),
                )
            )
        if sources[0].error:
            raise forms.ValidationError(sources[0].error)
        try:
            read(sources[0].data, sources[0].name)
        except Ambiguous:
            pass  # the next page asks
        except InputError as error:
            raise forms.ValidationError(error.message) from None
        return sources[0]


class ReadingForm(HintsForm):
    def __init__(self, data: Any, standard: StandardFile, traces: Sequence[Trace]) -> None:
        super().__init__(data, initial=standard.hints | {"channel": standard.channel})
        if len(traces) > 1:
            self.fields["channel"] = forms.ChoiceField(
                label=gettext("Channel"), choices=[(t.channel,) * 2 for t in traces]
            )
        self.order_fields(["channel"])


class PeaksForm(forms.Form):
    """This form picks a standard's peaks: each one that is given a name becomes a component."""

    def __init__(self, data: Any, count: int) -> None:
        super().__init__(data)
        self.count = count
        self.fields["main"] = forms.TypedChoiceField(
            choices=[(i, i) for i in range(count)], coerce=int, empty_value=None, required=False
        )
        for index in range(count):
            box = forms.TextInput({"autocomplete": "off"})
            self.fields[f"name-{index}"] = forms.CharField(
                label=gettext("Name"), max_length=100, required=False, widget=box
            )

    def clean(self) -> dict[str, Any]:
        """Return the peaks' `names` by index, and the index of the `main` peak."""
        names: dict[int, str] = {}
        for index in range(self.count):
            if name := self.cleaned_data.get(f"name-{index}"):
                if name.casefold() in map(str.casefold, names.values()):
                    self.add_error(
                        f"name-{index}", coded("peak_name_repeated", "Another peak has this name.")
                    )
                names[index] = name
        if not names:
            raise forms.ValidationError(coded("no_peak_named", "Name at least one peak."))
        if (main := self.cleaned_data.get("main")) is None and len(names) == 1:
            (main,) = names
        if main not in names:
            raise forms.ValidationError(
                coded("no_main_peak_marked", "Mark one of the named peaks as the main peak.")
            )
        return {"names": names, "main": main}
