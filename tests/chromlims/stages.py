"""The usual fixtures go through the real services once in each process. Later tests replay what they wrote.

On PostgreSQL, and where a test really commits, each is made afresh. A replay runs no service: to patch
what one of them does, build on the fixture before it, in the test's own body.
"""

from copy import deepcopy
from enum import Enum
from types import FunctionType, MethodType

from django.conf import settings
from django.db import connection
from django.db.models import Model

from chromlims.audit.models import Entry

_made = {}


class _Stage:
    def __init__(self, folder, make, given):
        self.writes = []
        with connection.execute_wrapper(self._note):
            self.first = make()
        self.given, self.result = given, deepcopy(self.first, {id(each): each for each in given})
        kept = (path for name in ("keys", "files") for path in (folder / name).rglob("*") if path.is_file())
        self.files = {path.relative_to(folder): path.read_bytes() for path in kept}

    def _note(self, execute, statement, values, many, context):
        if statement.startswith(("INSERT", "UPDATE", "DELETE")):
            self.writes += [(statement, row) for row in (values if many else [values])]
        return execute(statement, values, many, context)

    def replay(self, folder, given):
        with connection.cursor() as cursor:
            for write in self.writes:
                cursor.execute(*write)
        for name, data in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            (folder / name).touch(0o600)
            (folder / name).write_bytes(data)
        return deepcopy(self.result, {id(old): new for old, new in zip(self.given, given, strict=True)})


def _fingerprint(value):
    """Two values have equal fingerprints if they hold the same. A function holds its code and its values."""
    match value:
        case FunctionType():
            closure = [cell.cell_contents for cell in value.__closure__ or ()]
            parts = [closure, value.__defaults__, value.__kwdefaults__]
            return value.__code__, _fingerprint(parts)
        case MethodType():
            parts = [value.__func__, value.__self__]
        case Model():  # its fields, without the related records that it happens to have fetched
            parts = [vars(value).get(field.attname) for field in value._meta.concrete_fields]
        case dict():
            parts = value.items()
        case list() | tuple() | set():
            parts = value
        case _ if hasattr(value, "__dict__") and not isinstance(value, type | Enum):
            parts = vars(value).items()
        case _:
            return repr(value)
    return type(value), *map(_fingerprint, parts)


def staged(make, *given):
    """This returns what `make()` does. `given` are the test's own objects, to which the result may refer.

    A call is replayed if the lab, the code of `make` and the values that it closes over are the same.
    Globals are not compared, so do not patch one that `make` reads.
    """
    in_a_folder = "location" in (options := settings.STORAGES["default"]["OPTIONS"]) and len(options) == 1
    if connection.vendor != "sqlite" or not connection.in_atomic_block or not in_a_folder:
        return make()
    head = Entry.objects.values_list("hash", flat=True).last()  # it stands for all that the lab holds
    if head is None:
        with connection.cursor() as cursor:
            cursor.execute("DELETE FROM sqlite_sequence")  # so that a replay gives the same ids
    key, folder = (_fingerprint(make), head), settings.KEYS_DIR.parent
    if key in _made:
        return _made[key].replay(folder, given)
    _made[key] = _Stage(folder, make, given)
    return _made[key].first
