"""The application. Its commands and routes are public, and none of its Python: see docs/interface.md."""

__all__: list[str] = []
