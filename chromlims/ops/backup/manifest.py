"""The manifest is a backup's first member, and describes what the backup holds."""

from typing import Literal

from pydantic import AwareDatetime, BaseModel, Field


class Table(BaseModel):
    columns: list[str]
    rows: int


class Manifest(BaseModel):
    id: str = Field(pattern=r"^[0-9a-f]{32}$")  # the same in a backup and in its keys
    holds: Literal["all", "data", "keys"]
    made: AwareDatetime
    release: str
    head: str
    migrations: list[tuple[str, str]]
    tables: dict[str, Table]
