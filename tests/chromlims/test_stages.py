import pytest
from django.db import connection, transaction

from chromlims.lab.models import Instrument
from chromlims.lab.services.registers import register
from tests.chromlims.stages import staged


def built_and_undone(make):
    """Each call starts from the same lab, as each test does."""
    with transaction.atomic():
        staged(make)
        name = Instrument.objects.get().name
        transaction.set_rollback(True)
    return name


@pytest.mark.parametrize(
    "maker",
    [
        lambda bench, new: lambda: register(bench.analyst, new),
        lambda bench, new: lambda name=new.name: register(bench.analyst, Instrument(name=name)),
    ],
    ids=["closure", "default argument"],
)
def test_the_same_code_with_other_values_is_not_replayed(bench, maker):
    assert [built_and_undone(maker(bench, Instrument(name=name))) for name in "AB"] == ["A", "B"]


def test_the_same_code_with_equal_values_is_replayed(bench):
    calls = []

    def maker(name):
        note_call = calls.append
        return lambda: (note_call(name), register(bench.analyst, Instrument(name=name)))

    assert [built_and_undone(maker(name)) for name in "AA"] == ["A", "A"]
    assert len(calls) == (1 if connection.vendor == "sqlite" else 2)
