"""This package turns plain data into PDF bytes, without Django. All of it is private to ChromLIMS."""

__all__: list[str] = []
