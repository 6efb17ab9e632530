"""A technique or a measure is declared in its own module. One entry in a `Literal` of the schema offers it.

The schema cannot import those modules, since they are written on it. So it lists only their names, which
also lets mypy catch a misspelt one, and the modules are found in their folder.
"""

import importlib
import pkgutil
from collections.abc import Iterable
from typing import TypeVar

from analysis.core.labels import LABELS
from wording import Message

_Name = TypeVar("_Name", bound=str)
_Entry = TypeVar("_Entry")


class Registry(dict[_Name, _Entry]):
    """A registry holds what the modules of one package declare, by the names that a method may choose."""

    def __init__(self, names: Iterable[_Name], listed_in: str) -> None:
        super().__init__()
        self._names, self._listed_in = tuple(names), listed_in

    def declare(self, name: _Name, label: Message, entry: _Entry) -> None:
        """Enter the name here, and its label in LABELS."""
        if name not in self._names:
            raise RuntimeError(f"Add {name!r} to {self._listed_in}.")
        if name in self:
            raise RuntimeError(f"{name!r} is declared twice.")
        if LABELS.setdefault(name, label) != label:
            raise RuntimeError(f"{name!r} is already the name of another choice.")
        self[name] = entry

    def load(self, package: str) -> None:
        """Import every module of the package. Between them, they must declare every name."""
        for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
            importlib.import_module(f"{package}.{module.name}")
        if missing := [name for name in self._names if name not in self]:
            raise RuntimeError(f"No module of {package} declares {missing}, from {self._listed_in}.")
