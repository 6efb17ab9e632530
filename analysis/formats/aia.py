"""An AIA/ANDI file (ASTM E1947) holds one channel and its peak table, in classic netCDF."""

import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from analysis.core.trace import Array, Hints, Recording, Trace, VendorPeak
from analysis.errors import InputError
from analysis.formats import limits, units
from analysis.formats.dates import acquisition_time
from analysis.formats.text import label_decoder
from analysis.formats.vendor_scale import StoredPeak, in_trace_units
from wording import Message, coded

_READER = "AIA/ANDI 1"

_NULL = -9999.0  # the standard's mark for a number that is not known
_UNWRITTEN = {"f": 9.9e36, "d": 9.9e36, "i": -2147483647, "h": -32767}  # netCDF's fill values
_MAX_PEAKS = 10_000
_MAX_HEADER_READS = 100_000


@dataclass(frozen=True)
class _Dataset:
    attributes: dict[str, Any]
    variables: dict[str, Any]
    decode_label: Callable[[bytes], str]

    def text(self, name: str, variable: str | None = None) -> str:
        value = (self.variables[variable]._attributes if variable else self.attributes).get(name)
        return self.decode_label(value) if isinstance(value, bytes) else ""

    def numbers(self, name: str) -> Array:
        """Return a variable's values after its own scaling, NaN where never written.

        An absent variable has none.
        """
        variable = self.variables.get(name)
        if variable is None or variable.data.dtype.kind not in "fi":
            return np.empty(0)
        limits.check_points(variable.data.size)
        values: Array = variable.data.astype(np.float64).ravel()
        fill = _UNWRITTEN.get(variable.data.dtype.char, np.nan)
        values[values >= fill if fill > 0 else values == fill] = np.nan
        own = variable._attributes
        if "_FillValue" in own:
            values[values == float(own["_FillValue"])] = np.nan
        return values * float(own.get("scale_factor", 1)) + float(own.get("add_offset", 0))

    def number(self, name: str) -> float | None:
        values = self.numbers(name)
        if len(values) != 1 or not np.isfinite(values[0]) or values[0] == _NULL:
            return None
        single = np.float32(values[0])
        # The 0.2 s that was meant, not the nearest 32-bit float, whose error a million points add up.
        return float(str(single)) if single == values[0] else float(values[0])


def recognises(data: bytes) -> bool:
    return data.startswith((b"CDF\x01", b"CDF\x02"))


def read(data: bytes, hints: Hints) -> Recording:
    dataset = _open(data, hints)
    notes: list[Message] = []
    if "ordinate_values" in dataset.variables:
        trace = _detector_trace(dataset, hints, notes)
    elif {"total_intensity", "scan_acquisition_time"} <= dataset.variables.keys():
        notes.append(
            coded(
                "only_total_ion_current", "Only the total ion current of this mass spectrometry file is read."
            )
        )
        trace = Trace(
            dataset.numbers("scan_acquisition_time") / 60, dataset.numbers("total_intensity"), "TIC"
        )
    else:
        raise InputError(
            coded(
                "netcdf_without_chromatogram",
                "The netCDF file holds no chromatogram. Export it as AIA with the raw data included.",
            )
        )
    stamp = dataset.text("injection_date_time_stamp") or dataset.text("experiment_date_time_stamp")
    acquired_at = acquisition_time(stamp, hints, notes)
    return Recording(
        (trace,),
        _READER,
        sample_name=dataset.text("sample_name") or dataset.text("sample_id"),
        operator=dataset.text("operator_name"),
        instrument=dataset.text("instrument_name") or dataset.text("system_name"),
        acquired_at=acquired_at,
        notes=tuple(notes),
    )


def _open(data: bytes, hints: Hints) -> _Dataset:
    from scipy.io import netcdf_file  # a fifth of a second that other formats need not pay

    try:
        with netcdf_file(_StrictReader(data), mmap=False) as file:
            attributes = dict(vars(file)["_attributes"])  # SciPy has no public list of them
            variables = dict(file.variables)
    except Exception:  # SciPy trusts the header, and fails in many ways when it lies
        raise InputError(
            coded("aia_damaged", "The AIA file is truncated or damaged: it does not match its own header.")
        ) from None
    labels = [value for value in attributes.values() if isinstance(value, bytes)]
    return _Dataset(attributes, variables, label_decoder([*labels, *_peak_names(variables)], hints.encoding))


def _peak_names(variables: dict[str, Any]) -> list[bytes]:
    names = variables["peak_name"].data if "peak_name" in variables else np.empty(0)
    return [name.tobytes() for name in names[:_MAX_PEAKS]] if names.ndim == 2 else []


class _StrictReader(io.BytesIO):
    """This reader fails at a read beyond the end, where SciPy would take what there is, and at an endless
    header.
    """

    _reads = 0

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        self._reads += 1
        if len(data) != size or self._reads > _MAX_HEADER_READS:
            raise EOFError
        return data


def _detector_trace(dataset: _Dataset, hints: Hints, notes: list[Message]) -> Trace:
    if sum(length > 1 for length in dataset.variables["ordinate_values"].shape) > 1:
        raise InputError(
            coded(
                "aia_several_channels",
                "The AIA file holds several channels in one array. Export each channel on its own.",
            )
        )
    signal = dataset.numbers("ordinate_values")
    times = _times(dataset, len(signal), notes)
    stated = units.time_unit(dataset.text("retention_unit"))
    usual = "s"
    if stated == "min" and len(times) and times[-1] > units.LONGEST_RUN_MIN:
        stated, usual = None, "min"  # seconds under the wrong label, or a very long run: the analyst knows
    minutes = units.to_minutes(times, stated, hints, notes, usual)
    per_minute = units.PER_MINUTE[stated or hints.time_unit or usual]
    run_time = (dataset.number("actual_run_time_length") or 0) / per_minute
    if len(minutes) > 1 and minutes[-1] < 0.98 * run_time - 2 * (minutes[1] - minutes[0]):
        notes.append(
            coded(
                "trace_shorter_than_stated",
                "The trace ends at {end:.2f} min, but the file states a run time of {stated:.2f} min.",
                end=minutes[-1],
                stated=run_time,
            )
        )
    channel = dataset.text("detector_name")
    trace = Trace(minutes, signal, channel, dataset.text("detector_unit"), units.wavelength(channel))
    return replace(trace, vendor_peaks=in_trace_units(_peaks(dataset, per_minute), trace, notes))


def _times(dataset: _Dataset, count: int, notes: list[Message]) -> Array:
    interval = dataset.number("actual_sampling_interval")
    uneven = dataset.text("uniform_sampling_flag", "ordinate_values").upper().startswith("N")
    listed = dataset.numbers("raw_data_retention")
    if len(listed) and (uneven or not interval):
        return listed
    if uneven:
        raise InputError(
            coded(
                "aia_times_not_listed",
                "The AIA file says that its points are unevenly spaced, but does not list their times.",
            )
        )
    if interval is None or interval <= 0:
        raise InputError(
            coded(
                "aia_without_interval",
                "The AIA file states no usable sampling interval, so its points have no times.",
            )
        )
    delay = dataset.number("actual_delay_time")
    if delay is None:
        notes.append(
            coded("first_time_assumed", "The time of the first point is not stated; zero is assumed.")
        )
    return (delay or 0.0) + interval * np.arange(count, dtype=np.float64)


def _peaks(dataset: _Dataset, per_minute: float) -> list[StoredPeak]:
    """Return the table as stored: the standard gives its areas and heights no unit."""
    columns = [
        dataset.numbers(f"peak_{name}")[:_MAX_PEAKS].tolist()
        for name in ("retention_time", "start_time", "end_time", "area", "height")
    ]
    names = _peak_names(dataset.variables)
    table = []
    for i, (time, start, end, area, height) in enumerate(zip_longest(*columns, fillvalue=np.nan)):
        if 0 < time < np.inf:
            name = dataset.decode_label(names[i]) if i < len(names) else ""
            peak = VendorPeak(time / per_minute, _known(area), _known(height), name)
            table.append(StoredPeak(peak, start / per_minute, end / per_minute))
    return table


def _known(value: float) -> float | None:
    return value if np.isfinite(value) and value not in (_NULL, -1) else None  # Varian's null is −1
