"""Units are compared and converted however people spell them."""

_SIGNAL_WORDS = {
    "AU": "au a.u. a.u",
    "mAU": "mau milliau",
    "µAU": "uau μau",
    "V": "v volt volts в",
    "mV": "mv mvolt mvolts millivolt millivolts мв",
    "µV": "uv μv uvolt uvolts μvolts microvolt microvolts мкв",
    "pA": "pa па",
    "nA": "na",
    "nC": "nc",
    "µS": "us μs",
    "RIU": "riu",
    "mRIU": "mriu",
    "µRIU": "uriu μriu",
    "nRIU": "nriu",
    "LU": "lu",
    "counts": "count counts",
}
_SIGNAL_UNITS = {word: unit for unit, words in _SIGNAL_WORDS.items() for word in words.split()}
_MASS_POWER = {"g": 3, "mg": 0, "ug": -3, "mcg": -3, "ng": -6, "pg": -9}  # of ten, in mg
_VOLUME_POWER = {"l": 3, "dl": 2, "100ml": 2, "ml": 0, "ul": -3}  # in mL


def known_signal_unit(text: str) -> str | None:
    return _SIGNAL_UNITS.get(text.strip().casefold())


def spell_unit(text: str) -> str:
    """Each signal unit gets one spelling, so that "uV" and "MicroVolts" compare equal.

    Nothing is converted.
    """
    return known_signal_unit(text) or text.strip().replace("μ", "µ")


def same_unit(one: str, other: str) -> bool:
    return _plain(spell_unit(one)) == _plain(spell_unit(other))


def mg_per_ml(unit: str) -> float | None:
    """One of this unit is so many mg/mL. A unit that may not be a mass per volume, such as ppm or %, gives
    None.
    """
    mass, _, volume = _plain(unit).partition("/")
    if mass in _MASS_POWER and volume in _VOLUME_POWER:
        return float(f"1e{_MASS_POWER[mass] - _VOLUME_POWER[volume]}")
    return None


def _plain(unit: str) -> str:
    return "".join(unit.casefold().split()).replace("μ", "u")  # casefold makes the micro sign a mu
