"""This package is the application. docs/interface.md lists what is public: none of its Python is."""

__all__: list[str] = []
