"""A column's heading is read for its name and its unit."""

import re
from dataclasses import dataclass

from analysis.core.units import known_signal_unit
from analysis.formats import units

_TIME_NAME = re.compile(
    r"(?:(?:r|ret|retention|run|elution|elapsed|scan)\W*)?time|rt|tr?|x|retention|(?:retentions)?zeit|temps"
    r"|tiempo|tempo|tijd|tid|czas|čas|время(?: удерживания)?|час|(?:保留|保持|滯留)?(?:时间|時間)|시간"
)
_ROW_NUMBER = re.compile(r"|n[or]?|i|id|index|idx|row|(?:data ?)?points?|scan|unnamed 0|№|序号|序號")
_NOT_TIME = re.compile(r"volume|wavelength|wavenumber|m z|mass|\bml\b|\bnm\b|conc|amount|weight|date|peak")
_PEAK_TABLE = re.compile(r"(?:peak )?(?:area|fläche|площадь)|峰?面[积積]")
_BRACKETED = re.compile(r"(.*?)[(\[{（]([^()\[\]]*)[)\]}）]\W*")
_SUFFIXED = re.compile(r"(.*?)(?:^|[\s_/,-]+)(?:in )?([^\s_/,-]+)")


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str = ""

    @property
    def words(self) -> str:
        return " ".join(re.findall(r"[^\W_]+", self.name.casefold()))

    @property
    def is_time(self) -> bool:
        if _TIME_NAME.fullmatch(self.words):
            return True
        # "µS" and "mS" are conductivities, and "Step (s)" is not an axis.
        return not self.words and units.time_unit(self.unit) is not None and self.unit not in ("mS", "S")

    @property
    def is_row_number(self) -> bool:
        return not self.unit and bool(_ROW_NUMBER.fullmatch(self.words))

    @property
    def is_other_axis(self) -> bool:
        counts_rows = self.words and self.is_row_number
        return bool(counts_rows or _NOT_TIME.search(f"{self.words} {self.unit.casefold()}"))

    @property
    def is_peak_area(self) -> bool:
        return bool(_PEAK_TABLE.fullmatch(self.words))


def heading(cell: str) -> Heading:
    """A heading such as "Signal (mAU)", "time_s" or "Time/min" is split into a name and a unit."""
    cell = cell[:200].lstrip("#% ").strip()
    if (match := _BRACKETED.fullmatch(cell)) and not units.wavelength(match[2]):
        return Heading(match[1].strip(" _,/"), match[2].strip())
    if match := _SUFFIXED.fullmatch(cell):
        name, last = match.groups()
        is_detector = last in ("UV", "uv", "Uv")  # not microvolts
        if (
            units.time_unit(last)
            and not re.search(r"\d", last)
            and _TIME_NAME.fullmatch(Heading(name).words or "t")
        ):
            return Heading(name, last)
        if known_signal_unit(last) and not is_detector:
            return Heading(name, last)
    if match := re.fullmatch(r"(?i)(time|rt)(min|minutes|s|sec|seconds|ms)", cell):
        return Heading(match[1], match[2])
    return Heading(cell)
