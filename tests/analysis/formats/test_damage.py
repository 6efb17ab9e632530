"""Seeded fuzzing: damage ends in a sound recording or a refusal that a reader foresaw."""

import contextlib
import random

import numpy as np
import pytest

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats import read
from analysis.formats.sources import gather
from analysis.formats.table import read_table
from tests.analysis.formats.builders import FILES

SPLINTERS = (
    b"\x7f\xff\xff\xff",
    b"\xff" * 4,
    bytes(4),
    b"9" * 30,
    b"1e999",
    b'"',
    b"\n",
    b",",
    b"\t",
    b"-",
    b"[",
)


def attempt(data):
    try:
        recording = read(data, "")
    except InputError as refusal:
        if refusal.__cause__:  # only the last resort in `read` sets one
            raise
        assert refusal.message.codes
        return None
    assert all(note.codes for note in recording.notes)
    for trace in recording.traces:
        assert len(trace.time_min) == len(trace.signal) > 1
        assert np.isfinite([trace.time_min, trace.signal]).all()
        assert (np.diff(trace.time_min) > 0).all()
    return recording


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(min(len(data), chance.choice([700, len(data)])))  # headers deserve more
        splinter = chance.choice(SPLINTERS)
        match chance.randrange(4):
            case 0:
                data[at] ^= 1 << chance.randrange(8)
            case 1:
                data[at : at + len(splinter)] = splinter
            case 2:
                data[at:at] = splinter
            case 3:
                del data[at : at + chance.randint(1, 40)]
    return bytes(data)


@pytest.mark.parametrize("kind", FILES)
def test_damage_is_foreseen(kind):
    chance = random.Random(kind)
    refused = 0
    for _ in range(150):
        data = damaged(FILES[kind], chance)
        refused += attempt(data) is None
        assert gather([("file", data)])
        with contextlib.suppress(InputError):
            read_table(data, Hints())
    assert refused > 15


@pytest.mark.parametrize("kind", [kind for kind in FILES if kind != "csv"])  # CSV states no length
def test_a_cut_file_is_never_a_silently_short_trace(kind):
    data = FILES[kind]
    whole = read(data, "").traces[-1]
    for length in [*range(0, len(data), 23), *range(len(data) - 40, len(data))]:
        recording = attempt(data[:length])
        if recording and not recording.notes:
            # Empower's "Data End" is good to a point and a half.
            assert len(recording.traces[-1].signal) >= len(whole.signal) - ("waters" in kind), length


def test_a_csv_cut_inside_a_line_is_refused_or_noted():
    data = FILES["csv"]
    for length in range(1, len(data), 3):
        recording = attempt(data[:length])
        assert recording is None or recording.notes or data[:length].endswith(b"\n"), length
