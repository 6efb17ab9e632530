"""An exception is known by its code and facts, so an answer outlives any change of wording or language."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from chromlims.audit import trail
from chromlims.audit.records import Record
from chromlims.errors import Damaged
from chromlims.review import services
from chromlims.review.answers import standing_answers
from chromlims.review.blocks import sign_off_blocks
from chromlims.review.exception_checks import find_exceptions
from chromlims.review.models import Answer
from tests.builders.exceptions import answer_as_release_0_1_0
from tests.chromlims.helpers import tamper
from tests.chromlims.review.every_exception import UnusualLab
from tests.messages import walk
from tests.pseudo_locale import pseudo_locale, scrambled
from wording import gettext, messages
from wording.languages import using_language
from wording.older import exceptions as older

# By story, each exception's code, its key in release 0.1.0, and its key in format 1. Labs store these keys,
# so never change one. The older ones were recorded from the code that hashed the sentences.
KEYS = {
    "own_injections": [
        ("exception_reprocessed", "8ebc216e25bc827f", "da122e6da731d3fc"),
        ("exception_manual_integration", "5ebf5b836c87bf59", "a93f6e019184b10c"),
        ("exception_hidden_peaks", "cf3d42a999f98749", "1821e295621a14b6"),
        ("exception_sample_seen_as_standard", "e71c167dba6b26b0", "073c7f944a4696d0"),
        ("exception_main_peak_in_blank", "dc7be06e63c19f6c", "208e2389bbb93255"),
        ("exception_entered_as_other_type", "0900832be932bd55", "da2dc0689abf68d8"),
        ("exception_entered_as_other_sample", "dd14bb75508e4fc6", "d7da454ed779bc05"),
        ("exception_aborted_injections", "b349e39976c700a8", "151b5e65461ba577"),
        ("exception_not_as_planned", "49d8ba4a36beccd0", "b0109a60021da3b8"),
        ("exception_refused_files", "f37db725cabeb3d5", "c0e7936944195f9d"),
        ("exception_excluded_point", "5f3da52c3d681570", "250f83b7751d666e"),
        ("exception_excluded_injection", "406b31f67945aeeb", "b26f65ff49231ef5"),
        ("exception_retyped_values", "c6145ed1640ff576", "85ba7e746af6a79b"),
    ],
    "other_injections": [
        ("exception_lot_injected_elsewhere", "1bcad29b4f3c8da9", "3787b0ab86cff6c0"),
        ("exception_orphan_files", "47317848158dbdf1", "5e3dd7cc96863e41"),
        ("exception_misfiled_injections", "839bd4308616551b", "656bd2249f843198"),
        ("exception_repeated_signal", "c924f046c5c6678a", "e12aac82a5b88b18"),
        ("exception_data_in_other_sequence", "a39ef1bf78b82f67", "6f47806258672790"),
    ],
    "clocks": [
        ("exception_acquired_before_receipt", "9fdd9f5e5826960d", "9acc1b5f3ddae998"),
        ("exception_acquired_after_upload", "7e58830d9287f11d", "2bb6960c8c3c3c22"),
        ("exception_acquired_out_of_order", "8a4fc73e62813c67", "eeceaebec43f17a9"),
        ("exception_overlapping_injections", "0295bb145e4706d8", "b5fbaa1bb0c9a910"),
    ],
    "dates": [
        ("exception_instrument_overdue", "2f388532bee0ed08", "283435e203bac462"),
        ("exception_standard_expired", "b8e76a31dcfb16c1", "c72e525128bbe710"),
        ("exception_due_date_changed", "3a92143c4c2e9169", "e7c197d1af5f4d7c"),
        ("exception_due_date_removed", "6cba467f43e1ba94", "f7b124555282650a"),
    ],
    "later_dates": [
        ("exception_due_date_changed", "00094972b653f1e3", "696be824b8e90d0e"),
        ("exception_standard_expired", "b8e76a31dcfb16c1", "c72e525128bbe710"),
        ("exception_due_date_changed", "3a92143c4c2e9169", "e7c197d1af5f4d7c"),
        ("exception_due_date_removed", "6cba467f43e1ba94", "f7b124555282650a"),
        ("exception_superseded_method", "7f12f4a3a16bd64f", "34303210502d5a3f"),
    ],
    "unusable_results": [
        ("exception_open_investigation", "be3da88ed3eb82a0", "2771d4a7b9baac75"),
        ("exception_blocked_samples", "abddd21adfed32f5", "85f75c6cb5e25a12"),
        ("exception_not_evaluated", "d8f418f3b6701ff2", "8aa9dd86bc455072"),
        ("exception_aborted_injections", "b349e39976c700a8", "151b5e65461ba577"),
    ],
    "concluded_investigation": [
        ("exception_concluded_investigation", "803f0de437cdf85e", "83f2810255d7019e"),
        ("exception_reprocessed_to_pass", "0f65ad22154b7d01", "3cc02ca9d189511c"),
        ("exception_retyped_values", "36be085d8ee8ee80", "a4d2dffa9d6d68a8"),
    ],
    "stored_calibration": [
        ("exception_calibration_failed_before", "65659e727e30884e", "107d5300f77a2aad"),
    ],
    "worksheets": [
        ("exception_other_worksheets", "f8244c31590fae37", "4213f843fad29e86"),
    ],
}


@pytest.fixture
def lab(db, lab_folder, monkeypatch):
    return UnusualLab(monkeypatch)


@pytest.fixture
def reworded(monkeypatch):
    """A later release has reworded every English text, and the label of every field."""
    make = messages._message

    def make_reworded(code, templates, values):
        return make(code, templates and tuple(map(scrambled, templates)), values)

    monkeypatch.setattr(messages, "_message", make_reworded)
    monkeypatch.setattr(Record, "field_label", staticmethod(lambda field: gettext(field.name)))


def keys(run):
    items = find_exceptions(run.fresh(), plots=False)
    assert list(walk([item.facts for item in items])) == []
    return [(item.code, older.older_key(item.code, item.facts), item.key) for item in items]


def test_the_stories_cover_every_exception_of_release_0_1_0():
    assert {code for story in KEYS.values() for code, _, _ in story} == set(older._TEMPLATES)


@pytest.mark.slow
@pytest.mark.parametrize("story", KEYS)
def test_the_keys_are_those_that_labs_have_stored(lab, story):
    run = getattr(lab, story)()
    assert keys(run) == KEYS[story]
    tamper("UPDATE audit_entry SET facts = '{}'")  # as in the entries of release 0.1.0
    assert keys(run) == KEYS[story]


@pytest.mark.slow
@pytest.mark.parametrize("story", KEYS)
def test_no_key_depends_on_wording_or_language(reworded, lab, story):
    with using_language(pseudo_locale()):
        assert keys(getattr(lab, story)()) == KEYS[story]


def test_an_exception_that_release_0_1_0_lacked_has_no_older_key():
    assert older.older_key("exception_of_a_later_release", {}) is None


def test_an_answer_keeps_the_exception_s_code_and_facts_beside_its_english(lab):
    bench, run = lab.bench, lab.clocks()
    bench.submit(run)
    with using_language(pseudo_locale()):
        bench.approve(run)
        (_, shown, _, _) = sign_off_blocks(run.sequence)[0].blocks[0].rows[0]
        assert not any(letter.isascii() and letter.isalpha() for letter in str(shown))
    answer, item = Answer.objects.first(), find_exceptions(run.fresh())[0]
    assert (answer.key_format, answer.code, answer.kind, answer.words) == (
        1,
        item.code,
        item.kind,
        item.words,
    )
    assert answer.facts == {"positions": [4], "injections": ["sequences.injection:4"]}
    hashed = json.dumps([1, answer.code, answer.facts], sort_keys=True, separators=(",", ":"))
    assert hashlib.sha256(hashed.encode()).hexdigest()[:16] == answer.exception


def test_older_answers_stand_on_the_page_and_at_approval_until_one_is_changed(reworded, lab, as_user):
    bench, run = lab.bench, lab.clocks()
    bench.submit(run)
    for n, (_, older_key, _) in enumerate(KEYS["clocks"]):
        answer = Answer(
            run=run, exception=older_key, kind="Clock", words="Old.", text=f"Old {n}.", by=bench.supervisor
        )
        trail.create(bench.supervisor, "exception.answered", answer)
    form = as_user(bench.supervisor).get(f"/sequences/{run.sequence_id}/review/").context["answers"]
    assert form.initial == {key: f"Old {n}." for n, (_, _, key) in enumerate(KEYS["clocks"])}
    services.answer_exceptions(bench.supervisor, run.sequence, form.initial | {KEYS["clocks"][0][2]: "New."})
    assert Answer.objects.count() == 5
    services.approve(bench.supervisor, run.sequence, bench.credentials(bench.supervisor, run.content()))
    standing = standing_answers(run, find_exceptions(run.fresh()))
    assert [answer.text for answer in standing.values()] == ["New.", "Old 1.", "Old 2.", "Old 3."]


def test_an_older_answer_that_was_changed_behind_the_trail_stops_the_approval(lab):
    bench, run = lab.bench, lab.clocks()
    bench.submit(run)
    answer_as_release_0_1_0(bench, run)
    tamper("UPDATE review_answer SET text = 'Fine.'")
    with pytest.raises(Damaged):
        services.approve(bench.supervisor, run.sequence, bench.credentials(bench.supervisor, run.content()))


OLDER_KEYS_OF_THE_LAB = """
from chromlims.review.exception_checks import find_exceptions
from chromlims.sequences.models import Sequence
from wording.older.exceptions import older_key
for sequence in Sequence.objects.order_by("pk"):
    print(*(older_key(i.code, i.facts) for i in find_exceptions(sequence.latest_run, plots=False)))
"""


@pytest.mark.slow
def test_the_lab_of_release_0_1_0_has_the_keys_that_that_release_gave_it(empty_lab):
    shutil.unpack_archive(Path(__file__).parents[2] / "compatibility/0.1.0/home.tar.xz", empty_lab.home)
    assert empty_lab.run("upgrade").returncode == 0
    done = empty_lab.run("manage", "shell", "-v", "0", "-c", OLDER_KEYS_OF_THE_LAB)
    assert done.stdout.split() == [
        *("0e9b10145987be55", "0f65ad22154b7d01", "1bd830ab5e3a5fb4"),
        *("efcb9bacbda2ea29", "be9ea8c23de2e6c4", "36be085d8ee8ee80"),
    ], done.stderr
