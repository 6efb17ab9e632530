"""This module remembers where this process serves the lab, for a lab that has set no web address."""

_address = "http://127.0.0.1:8000"


def local_address() -> str:
    return _address


def set_local_address(address: str) -> None:
    global _address
    _address = address
