"""Units as people write them."""

from analysis.formats.units import spell_unit

_MASS_POWER = {"g": 3, "mg": 0, "ug": -3, "mcg": -3, "ng": -6, "pg": -9}  # of ten, in mg
_VOLUME_POWER = {"l": 3, "dl": 2, "100ml": 2, "ml": 0, "ul": -3}  # in mL


def same_unit(one: str, other: str) -> bool:
    return _plain(spell_unit(one)) == _plain(spell_unit(other))


def mg_per_ml(unit: str) -> float | None:
    """How many mg/mL one of this unit is; None unless it is a mass per volume (ppm and % may not be)."""
    mass, _, volume = _plain(unit).partition("/")
    if mass in _MASS_POWER and volume in _VOLUME_POWER:
        return float(f"1e{_MASS_POWER[mass] - _VOLUME_POWER[volume]}")
    return None


def _plain(unit: str) -> str:
    return "".join(unit.casefold().split()).replace("μ", "u")  # casefold makes the micro sign a mu
