import numpy as np
import pytest

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats import read
from analysis.formats.ambiguous import Ambiguous
from tests.analysis.formats import builders as make
from tests.analysis.formats.builders import SECONDS, assert_is_the_run, rows
from tests.messages import has_code, raises_code

SPLIT_NUMBER = "Time,S,Remark\n" + rows().replace("\n", ",\n").replace("91.2", "1,091.2")


def recorded(text, **hints):
    return read(text.encode(), "", Hints(**hints))


@pytest.mark.parametrize(
    ("headings", "per_second", "channel", "unit"),
    [
        ("Time (s),UV [mAU]", 1, "UV", "mAU"),
        ("time_sec,signal_uV", 1, "signal", "µV"),
        ("time_sec,signal_mv", 1, "signal", "mV"),
        ("Time/ms,FID/pA", 1000, "FID", "pA"),
        ("Seconds,mVolts", 1, "Signal", "mV"),
        ("Retention time in seconds,UV (254 nm)", 1, "UV (254 nm)", ""),
        ("Zeit [Sek],Wert [uV]", 1, "Wert", "µV"),
        ("Время (с),Сигнал (мВ)", 1, "Сигнал", "mV"),
        ("时间（秒）,信号（mAU）", 1, "信号", "mAU"),
        ("Time,Signal\ns,mAU", 1, "Signal", "mAU"),
        ("Time unit: s\nTime,Signal", 1, "Signal", ""),
        ("Sample,A7\nSeconds,mAU", 1, "Signal", "mAU"),
        ("Time (s),254", 1, "254", ""),
    ],
)
def test_headings_give_the_units(headings, per_second, channel, unit):
    recording = recorded(f"{headings}\n{rows(times=SECONDS * per_second)}")
    (trace,) = recording.traces
    assert_is_the_run(trace)
    assert (trace.channel, trace.unit, recording.notes) == (channel, unit, ())


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", "   ", "|", ", "])
@pytest.mark.parametrize("headed", [True, False])
def test_an_assumed_time_unit_is_noted(delimiter, headed):
    heading = f"time{delimiter}signal\n" if headed else ""
    recording = recorded(heading + rows(delimiter))
    assert_is_the_run(recording.traces[0])
    (note,) = recording.notes
    assert has_code(note, "time_unit_assumed", unit="minutes")


@pytest.mark.parametrize(
    "headings",
    ["time,signal", "Time (ticks),signal", "Time (0.1 s),signal", "Time in 0.1 s,signal", "time_10ms,signal"],
)
def test_times_that_may_be_seconds_need_their_unit_stated(headings):
    text = f"{headings}\n{rows(times=SECONDS + 600)}"

    with pytest.raises(Ambiguous) as doubt:
        recorded(text)
    assert doubt.value.code in ("time_unit_ambiguous", "time_unit_unknown")
    assert doubt.value.hint == "time_unit"
    assert recorded(text, time_unit="s").traces[0].time_min[[0, -1]].tolist() == [10, 11]


@pytest.mark.parametrize(
    "text",
    [
        "Time (min);S\n0,5;1.234,5\n1,0;987,25\n1,5;1.000.000\n",
        "Time (min)\tS\n0.5\t1,234.5\n1.0\t987.25\n1.5\t1,000,000\n",
        'Time (min),S\n0.5,"1,234.5"\n1.0,987.25\n1.5,"1,000,000"\n',
        'Time (min),S\n"0,5","1 234,5"\n"1,0","987,25"\n"1,5",1\u00a0000\u00a0000\n',
        "Time (min) S\n0,5 1.234,5\n1,0 987,25\n1,5 1000000\n",
        "Time (min);S\n0.5;1'234.5\n1.0;987.25\n1.5;1E6\n",
    ],
)
def test_thousands_separators(text):
    (trace,) = recorded(text).traces
    assert (trace.time_min.tolist(), trace.signal.tolist()) == ([0.5, 1, 1.5], [1234.5, 987.25, 1e6])


@pytest.mark.parametrize(
    ("mark", "as_decimals", "as_thousands"), [(".", "point", "comma"), (",", "comma", "point")]
)
def test_a_mark_that_no_number_proves_must_be_stated(mark, as_decimals, as_thousands):
    text = f"Time (s);Counts\n1;987\n2;1{mark}234\n3;990\n"
    with raises_code(Ambiguous, "decimal_mark_ambiguous", text=f"1{mark}234"):
        recorded(text)
    assert recorded(text, decimal=as_decimals).traces[0].signal[1] == 1.234
    assert recorded(text, decimal=as_thousands).traces[0].signal[1] == 1234


def test_a_space_in_a_number_does_not_make_the_delimiter_a_decimal_comma():
    assert recorded("Time (s),Counts\n0,1 234\n1,1 235\n").traces[0].signal.tolist() == [1234, 1235]


def test_the_time_column_is_found_by_name_and_other_columns_are_channels():
    recording = recorded("No,A (mV),Time (s),Note,A (mV)\n1,5,0,ok,8\n2,6,30,ok,9\n")
    assert [(t.channel, t.signal.tolist()) for t in recording.traces] == [("A", [5, 6]), ("A (2)", [8, 9])]
    assert recording.traces[1].time_min.tolist() == [0, 0.5]
    assert has_code(recording.notes[0], "text_column_not_read", column=4, heading="Note")


def test_channels_may_have_their_own_times_and_lengths():
    uv, ri = recorded("Time (min),UV,Time (s),RI\n0,1,0,7\n1,2,30,8\n2,3,,\n").traces
    assert (uv.time_min.tolist(), ri.time_min.tolist(), ri.signal.tolist()) == ([0, 1, 2], [0, 0.5], [7, 8])


@pytest.mark.parametrize("line", [2, 3, 60, 122])
@pytest.mark.parametrize(
    "row", ["{},nan", "{},n/a", "{},", "{}", "{},1,5", "{},1e999", "{}x,5", ",5", "{},1_0"]
)
def test_a_bad_row_is_refused_by_its_line(line, row):
    lines = make.csv().split("\n")
    lines[line - 1] = row.format(lines[line - 1].split(",")[0])
    with raises_code(InputError, "at_line", line=line):
        recorded("\n".join(lines))


def test_a_long_file_is_read_whole_and_its_faults_placed():
    lines = ["Time (s),Signal", *(f"{i / 8},{i % 1000}" for i in range(40_000))]
    (trace,) = recorded("\n".join(lines)).traces
    assert np.array_equal(trace.time_min, np.arange(40_000) / 8 / 60)
    assert np.array_equal(trace.signal, np.arange(40_000) % 1000)
    lines[33_000] += "?"
    with raises_code(InputError, "at_line", line=33001):
        recorded("\n".join(lines))


@pytest.mark.parametrize(
    ("text", "code", "values"),
    [
        ("Time,Signal\n" + rows(",", comma=True), "too_many_cells", {"found": 4, "expected": 2}),
        (rows(",", comma=True), "time_repeats", {}),
        (make.csv() + make.csv(), "at_line", {"line": 123}),
        (SPLIT_NUMBER, "comma_splits_number", {"text": "1,091.234"}),
        (SPLIT_NUMBER, "at_line", {"line": 62}),
        ("RT,Area,Height\n1.2,300,20\n2.5,900,50\n", "file_is_peak_table", {}),
        ("Volume (mL),RI\n" + rows(), "no_time_column", {}),
        ("Wavelength (nm),Abs\n" + rows(), "no_time_column", {}),
        ("1,0.0,5\n2,0.1,6\n3,0.2,7\n", "first_column_counts_rows", {}),
        ("Points: 200\n" + make.csv(), "fewer_points_than_stated", {"count": 200}),
        ("Intensity Multiplier,0.001\n" + make.csv(), "scaling_unknown", {}),
        (make.csv().replace("1.234\n", "1.230\n")[:-3], "stops_inside_number", {}),
        ("Time,S\n" + "".join(f"{i / 10},5432\n" for i in range(30))[:-3], "stops_inside_number", {}),
        (make.csv().replace("0.500000,91.234\n", "0.500000,91.234\n" * 2), "time_repeats", {"point": 62}),
    ],
    ids=range(14),
)
def test_what_would_give_wrong_numbers_is_refused(text, code, values):
    with raises_code(InputError, code, **values):
        recorded(text)


def test_lost_rows_a_footer_and_a_missing_line_end_are_noted():
    lines = make.csv().split("\n")
    (gap,) = recorded("\n".join(lines[:32] + lines[61:])).notes
    assert has_code(gap, "points_missing", count=1, start=0.25, end=0.5)
    (footer,) = recorded(make.csv() + "Total,99\n").notes
    assert has_code(footer, "footer_not_read", line=123)
    assert has_code(recorded(make.csv().rstrip()).notes[0], "last_line_unended")


def test_times_rounded_into_one_another_are_spread_evenly():
    true = np.arange(600) / 3000  # 50 Hz
    recording = recorded("Time (min),S\n" + "".join(f"{time:.3f},1\n" for time in true))
    np.testing.assert_allclose(recording.traces[0].time_min, true, atol=2e-5)
    assert has_code(recording.notes[0], "even_spacing_assumed")


def test_a_workbook_has_one_injection():
    assert_is_the_run(read(make.workbook([["Notes on the run"]], make.TABLE), "").traces[0])
    with raises_code(InputError, "traces_on_several_sheets", count=2):
        read(make.workbook(make.TABLE, make.TABLE), "")
