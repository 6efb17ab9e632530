"""The engine: raw bytes, a method and a sequence table in; results out. No Django, clock or global state."""

# Raise this whenever the same inputs could give other numbers: every stored run names its engine.
ENGINE_VERSION = "3"
