"""A standard's chromatogram, on its way to a method. It shows times and shapes, and no amount."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np
from django import forms
from django.core import signing
from django.core.files.uploadedfile import UploadedFile
from django.urls import reverse

from analysis.core.trace import Hints, Recording, Trace
from analysis.errors import InputError
from analysis.formats import read
from analysis.formats.ambiguous import Ambiguous
from analysis.formats.limits import MAX_FILE_BYTES
from analysis.formats.sources import Source, gather
from analysis.peaks.thinning import decimate
from analysis.results.peak import Peak
from chromlims.accounts.models import User
from chromlims.audit import files
from chromlims.audit.models import StoredFile
from chromlims.methods import peak_selection
from chromlims.methods.prefill import EXAMPLES, Prefill
from chromlims.methods.services import describe_file
from chromlims.web.schema_forms import HintsForm
from reports.blocks import Chart, Label, Series

_POINTS = 20_000  # sent once, so enough to zoom into
_VALID_SECONDS = 24 * 3600


@dataclass(frozen=True)
class StandardFile:
    """A kept file, and how to read it. Its address opens only for whom the trail names as its uploader."""

    name: str
    sha256: str
    hints: dict[str, str] = field(default_factory=dict)
    channel: str = ""

    def address(self, user: User) -> str:
        token = signing.dumps(asdict(self), salt=f"methods.standard.{user.pk}", compress=True)
        return reverse("methods:peaks", args=[token])

    @classmethod
    def at(cls, token: str, user: User) -> Self | None:
        try:
            return cls(**signing.loads(token, salt=f"methods.standard.{user.pk}", max_age=_VALID_SECONDS))
        except signing.BadSignature:
            return None

    def read(self) -> Recording:
        data = files.read(StoredFile.objects.get(sha256=self.sha256))
        return read(data, self.name, Hints.model_validate(self.hints))

    def filling(self, trace: Trace, peaks: Sequence[Peak], names: peak_selection.Names, main: int) -> Prefill:
        values = {
            "channel": trace.channel,
            "signal_unit": trace.unit,
            "components": peak_selection.components(peaks, names, main),
            "suitability": peak_selection.criteria(peaks, names, main),
        }
        note = f"Filled from {self.name}. Name the method, choose its technique, and check the windows."
        return Prefill(
            values, f"From the standard {describe_file(self.name, self.sha256)}.", [note, EXAMPLES]
        )


class StandardForm(forms.Form):
    file = forms.FileField(
        label="A standard's chromatogram", help_text="Any supported format. Zip a .D folder."
    )

    def clean_file(self) -> Source:
        upload: UploadedFile = self.cleaned_data["file"]
        if (upload.size or 0) > MAX_FILE_BYTES:
            raise forms.ValidationError(f"The file is larger than the limit of {MAX_FILE_BYTES:,} bytes.")
        sources = gather([(upload.name or "", upload.read())])
        if len(sources) != 1:
            raise forms.ValidationError(f"It holds {len(sources)} files or injections. Choose one standard.")
        if sources[0].error:
            raise forms.ValidationError(sources[0].error)
        try:
            read(sources[0].data, sources[0].name)
        except Ambiguous:
            pass  # the next page asks
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        return sources[0]


class ReadingForm(HintsForm):
    def __init__(self, data: Any, standard: StandardFile, traces: Sequence[Trace]) -> None:
        super().__init__(data, initial=standard.hints | {"channel": standard.channel})
        if len(traces) > 1:
            self.fields["channel"] = forms.ChoiceField(
                label="Channel", choices=[(t.channel,) * 2 for t in traces]
            )
        self.order_fields(["channel"])


class PeaksForm(forms.Form):
    """A peak is picked by naming it."""

    def __init__(self, data: Any, count: int) -> None:
        super().__init__(data)
        self.count = count
        self.fields["main"] = forms.TypedChoiceField(
            choices=[(i, i) for i in range(count)], coerce=int, empty_value=None, required=False
        )
        for index in range(count):
            box = forms.TextInput({"autocomplete": "off"})
            self.fields[f"name-{index}"] = forms.CharField(
                label="Name", max_length=100, required=False, widget=box
            )

    def clean(self) -> dict[str, Any]:
        """`names` and `main`."""
        names: dict[int, str] = {}
        for index in range(self.count):
            if name := self.cleaned_data.get(f"name-{index}"):
                if name.casefold() in map(str.casefold, names.values()):
                    self.add_error(f"name-{index}", "Another peak has this name.")
                names[index] = name
        if not names:
            raise forms.ValidationError("Name at least one peak.")
        if (main := self.cleaned_data.get("main")) is None and len(names) == 1:
            (main,) = names
        if main not in names:
            raise forms.ValidationError("Mark one of the named peaks as the main peak.")
        return {"names": names, "main": main}


def standard_chart(trace: Trace, peaks: Sequence[Peak]) -> Chart:
    """Its labels are the peaks', in order."""
    time, signal = decimate(trace.time_min, trace.signal, _POINTS)
    baselines = [point for peak in peaks for point in (*peak.baseline, (peak.end_min, None))]
    series = [
        Series(trace.channel, time.tolist(), signal.tolist(), "line", "ink", False),
        Series("Baseline", [x for x, _ in baselines], [y for _, y in baselines], "line", "red", False),
    ]
    labels = [
        Label(p.rt_min, float(np.interp(p.rt_min, trace.time_min, trace.signal)), f"{p.rt_min:.3f}")
        for p in peaks
    ]
    y_title = f"Signal ({trace.unit})" if trace.unit else "Signal"
    return Chart(trace.channel, "Time (min)", y_title, series, labels)
