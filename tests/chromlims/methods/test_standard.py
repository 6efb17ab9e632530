import hashlib
from itertools import pairwise

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.formats.archive import pack
from analysis.results.peak import Peak
from analysis.simulation.chromatograms import to_csv
from chromlims.audit import trail
from chromlims.audit.models import Entry, StoredFile
from chromlims.methods import peak_selection
from chromlims.methods.models import MethodVersion
from chromlims.roles import Role
from tests.analysis.bench import run, standard, trace
from tests.analysis.formats.builders import ch
from tests.chromlims.helpers import form_values
from tests.messages import has_code, says

AREAS = {1.1: 50, 3.7: 200, 4: 1000, 4.3: 300}
FILE = to_csv(trace(AREAS))


@pytest.fixture
def analyst(bench, as_user):
    return as_user(bench.analyst)


def upload(client, data=FILE, name="std.csv"):
    return client.post("/methods/standard/", {"file": SimpleUploadedFile(name, data)}, follow=True)


def send(client, page, **fields):
    return client.post(page.request["PATH_INFO"], fields, follow=True)


def peaks(*times, heights=None):
    heights = heights or [100] * len(times)
    return [
        Peak(t, t - 0.1, t + 0.1, h, h, (), "BB", width_half=0.05)
        for t, h in zip(times, heights, strict=True)
    ]


def test_named_peaks_make_a_method_that_the_standard_passes(analyst):
    names = {"name-1": "Before", "name-2": "Drug", "name-3": "After"}
    editor = send(analyst, upload(analyst), main=2, **names)
    assert not MethodVersion.objects.exists()
    analyst.post(editor.context["target"], form_values(editor) | {"method-name": "Assay"})
    version = MethodVersion.objects.get()
    method = version.definition()
    assert (method.channel, method.signal_unit, method.main) == ("Signal", "mAU", "Drug")
    assert [(c.name, c.rt_min) for c in method.components] == [("Before", 3.7), ("Drug", 4), ("After", 4.3)]
    result = run(*[standard(AREAS)] * 5, **method.model_dump())
    assert [(c.measure, c.passed) for c in result.suitability] == [
        (measure, True) for measure in ("resolution", "resolution", "plates", "tailing", "area_rsd")
    ]
    assert hashlib.sha256(FILE).hexdigest() in trail.history(version).last().reason


def test_the_file_is_in_the_trail_before_it_is_shown_and_no_amount_is(bench, analyst, as_user):
    page = upload(analyst)
    entry = Entry.objects.last()
    assert entry.event == "standard.previewed"
    assert has_code(
        entry.reason_message,
        "previewed_for_method",
        file=f"std.csv, SHA-256 {hashlib.sha256(FILE).hexdigest()}",
    )
    assert "area" not in page.text.lower()
    assert "Standard previewed" in analyst.get(entry.subject_url, follow=True).text
    colleague = as_user(bench.hire("colleague", Role.ANALYST))
    assert colleague.get(page.request["PATH_INFO"]).url == "/methods/standard/"


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({}, "no_peak_named"),
        ({"name-1": "A", "name-2": "B"}, "no_main_peak_marked"),
        ({"name-1": "A", "main": 2}, "no_main_peak_marked"),
        ({"name-1": "A", "name-2": "a", "main": 2}, "peak_name_repeated"),
    ],
)
def test_a_faulty_pick_is_refused_and_kept(analyst, fields, code):
    refused = send(analyst, upload(analyst), **fields)
    assert says(refused.text, code)
    assert {name: str(value) for name, value in fields.items()}.items() <= form_values(refused).items()


def test_a_zipped_folder_offers_its_channels(analyst):
    channels = {
        f"std.D/DAD1{letter}.ch": ch(
            130, trace({at: 900}, rate_hz=2).signal * 100, f"DAD1{letter}, Sig={nm},4"
        )
        for letter, nm, at in (("A", 254, 2), ("B", 272, 5))
    }
    page = upload(analyst, pack(channels.items()), "std.zip")
    _, (second, _) = page.context["reading"].fields["channel"].choices
    filled = form_values(send(analyst, send(analyst, page, reread="", channel=second), **{"name-0": "Drug"}))
    assert (filled["method-channel"], float(filled["components-0-rt_min"])) == (
        second,
        pytest.approx(5, 0.01),
    )


def test_an_ambiguous_file_asks_how_to_read_it(analyst):
    signal = trace(1000, rate_hz=1).signal
    page = upload(
        analyst,
        (
            "s,mAU\n" + "".join(f'{t},"{y / 1000 + 1:.3f}"\n'.replace(".", ",") for t, y in enumerate(signal))
        ).encode(),
    )
    assert page.context["fault"]
    assert send(analyst, page, reread="", decimal="comma", time_unit="s").context["rows"]


@pytest.mark.parametrize(
    "data", [b"Dear colleague,", pack([("a.csv", FILE), ("b.csv", FILE)])], ids=["letter", "two"]
)
def test_what_is_not_one_chromatogram_is_refused_and_not_kept(analyst, data):
    assert upload(analyst, data).context["form"].errors["file"]
    assert not StoredFile.objects.exists()


def test_windows_never_meet_nor_hold_a_neighbour():
    found = peaks(1, 4, 4.1, 4.13, 9, 9.2, 20)
    rows = peak_selection.components(found, {0: "a", 1: "b", 2: "c", 3: "d", 4: "e", 6: "g"}, 1)
    assert [row["window_min"] for row in rows] == [0.05, 0.045, 0.013, 0.013, 0.09, 0.6]
    assert all(a["rt_min"] + a["window_min"] < b["rt_min"] - b["window_min"] for a, b in pairwise(rows))


def test_a_slight_peak_does_not_narrow_the_window():
    (row,) = peak_selection.components(peaks(3.95, 4, heights=[0.1, 100]), {1: "Drug"}, 1)
    assert (row["window_min"], row["pick"]) == (0.12, "largest")


@pytest.mark.parametrize(
    ("times", "names", "against"),
    [
        ([4], {0: "Drug"}, []),
        ([3, 4], {1: "Drug"}, [None]),
        ([4, 5], {0: "Drug"}, []),
        ([4, 5], {0: "Drug", 1: "After"}, ["After"]),
    ],
)
def test_resolution_needs_a_neighbour(times, names, against):
    criteria = peak_selection.criteria(peaks(*times), names, times.index(4))
    assert [c["other"] for c in criteria if c["measure"] == "resolution"] == against
