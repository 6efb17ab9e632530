"""PDF documents: plain data in, bytes out. No Django. All of it is private to ChromLIMS."""

__all__: list[str] = []
