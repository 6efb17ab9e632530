"""The engine turns raw bytes, a method and a sequence table into results.

It uses no Django, clock or global state.

Only the names in a module's `__all__` are public. docs/interface.md lists them.
"""

__all__ = ["ENGINE_VERSION"]

# Raise this whenever the same inputs could give other numbers: every stored run names its engine.
ENGINE_VERSION = "5"
