"""A message keeps its English, its facts and its reader's language apart."""

import json
import pickle
from datetime import date

import pytest

from analysis.core.causes import about_injections
from analysis.errors import InputError
from analysis.results.output import Result, SequenceResult
from analysis.stored.loading import load_stored
from tests.pseudo_locale import pseudo_locale, scrambled
from wording import (
    capitalised,
    coded,
    english,
    gettext,
    joined,
    lowered,
    message_of_error,
    ngettext,
    verbatim,
)
from wording.facts import facts_of, is_same_statement, restore
from wording.languages import SOURCE_CATALOGUE, templates_of_code, using_language


def short_trace(position=3, end=4.25):
    return coded("short_trace", templates_of_code("short_trace")[0], position=position, end=end, usual=10)


def stored(message):
    return restore(english(message), json.loads(json.dumps(facts_of(message), allow_nan=False)))


def test_a_message_compares_and_is_stored_in_english_and_is_shown_in_the_reader_s_language():
    with using_language(pseudo_locale()):
        message = gettext("Tailing factor")
        assert (message, json.dumps(message), hash(message)) == (
            "Tailing factor",
            '"Tailing factor"',
            hash("Tailing factor"),
        )
        assert str(message) == f"{message}" == scrambled("Tailing factor") != "Tailing factor"
        assert str(lowered(message)) == scrambled("tailing factor")
        assert str(capitalised(lowered(message))) == scrambled("Tailing factor")
        assert str(verbatim("Tailing factor")) == "Tailing factor"
    assert str(message) == "Tailing factor"


@pytest.mark.parametrize(
    ("count", "form"), [(1, "{count} file"), (3, "{count} files"), (7, "{count} filesь")]
)
def test_a_language_chooses_among_its_own_plural_forms(count, form):
    with using_language(pseudo_locale()):
        message = ngettext("{count} file", "{count} files", count)
        assert str(message) == str(stored(message)) == scrambled(form).format(count=count)


def test_a_person_s_braces_stay_text():
    message = about_injections([1], "{position.__class__} {")
    with using_language(pseudo_locale()):
        assert str(stored(message)).endswith(": {position.__class__} {")


def test_a_message_tells_the_injections_and_samples_of_the_messages_inside_it():
    blocked = coded("sample_blocked", "{sample} is blocked. {cause}", sample="S-2", cause=short_trace(7))
    message = stored(joined(" ", [about_injections([4, 2], "See injection 9."), blocked]))
    assert (message.injections, message.samples) == ((2, 4, 7), ("S-2",))
    assert message.codes == {"about_injections", "sample_blocked", "short_trace"}


def test_a_sentence_that_was_reworded_since_is_shown_as_it_was_stored_and_states_the_same():
    message = restore("Injecton 3 is short.", facts_of(short_trace()))
    assert {message.in_language(language) for language in ("en", pseudo_locale())} == {"Injecton 3 is short."}
    assert is_same_statement([message, True], [short_trace(), True])
    assert not is_same_statement([message, True], [short_trace(), False])
    assert not is_same_statement(message, short_trace(end=4.5))
    assert not is_same_statement(gettext("Amount"), gettext("Content"))


DAMAGED_FACTS = [
    "junk",
    [1],
    {"values": 3},
    {"code": [], "values": {"a": {}}},
    {"code": "verbatim", "values": {"text": "77.7"}},
    {"code": "verbatim", "values": {"text": 5}},
    {"template": "77.7"},
    {"code": "short_trace", "values": {"position": 1, "end": 10**400, "usual": 1}},
]


@pytest.mark.parametrize("facts", DAMAGED_FACTS)
def test_damaged_facts_neither_hide_nor_replace_the_stored_sentence(facts):
    assert {restore("99.6", facts).in_language(language) for language in ("en", pseudo_locale())} == {"99.6"}


def test_the_texts_that_identify_a_stored_result_or_unit_keep_their_english():
    """Replay and stored calibrations compare these with what earlier releases stored."""
    assert [templates_of_code(code)[0] for code in ("unknown_at_rrt", "unknown_at_time", "not_detected")] == [
        "Unknown at RRT {rrt}",
        "Unknown at {time} min",
        "not detected",
    ]
    catalogue = SOURCE_CATALOGUE.read_text(encoding="utf-8")
    assert all(f'msgid "{kind}ratio to {{component}}"' in catalogue for kind in ("", "area ", "height "))


def test_an_analyst_s_observation_is_not_translated_though_it_is_a_label_too():
    written = output().model_dump(mode="json")
    written["results"][0] |= {"reported": "None", "component": "Glucose"}
    (result,) = load_stored(SequenceResult, written).results
    with using_language(pseudo_locale()):
        assert (str(result.reported), str(result.component)) == ("None", "Glucose")


@pytest.mark.parametrize(
    "facts", [{"code": "no_longer_known"}, {"code": "short_trace", "values": {"end": "x"}}]
)
def test_a_stored_message_that_cannot_be_worded_is_shown_as_it_was_stored(facts):
    with using_language(pseudo_locale()):
        assert str(restore("As it was.", facts)) == "As it was."


@pytest.mark.parametrize("end", [4.25, float("nan"), float("inf")])
def test_facts_are_plain_json_and_survive_being_stored_twice(end):
    message = joined(
        " ", [short_trace(end=end), gettext("{label}: {value}", label="Due", value=date(2026, 1, 2))]
    )
    assert facts_of(stored(stored(message))) == facts_of(message)
    assert str(stored(message)) == english(message)


def test_an_error_keeps_its_message_between_processes_and_takes_plain_text_too():
    error = pickle.loads(pickle.dumps(InputError(short_trace())))
    assert (error.code, error.message.injections, str(error)) == ("short_trace", (3,), english(short_trace()))
    assert str(InputError("A program's own words.")) == "A program's own words."
    assert message_of_error(ValueError(short_trace())).code == "short_trace"


def output():
    row = {
        "sample": "S-1",
        "component": None,
        "quantity": "amount",
        "value": None,
        "reported": None,
        "verdict": None,
    }
    result = Result(**row, label=gettext("Amount"), why=short_trace(5))
    return SequenceResult(engine="5", reportable=True, flags=(short_trace(),), results=(result,))


def test_a_run_s_json_keeps_its_sentences_and_gains_their_facts():
    with using_language(pseudo_locale()):
        written = json.loads(output().model_dump_json())
    assert written["flags"] == [english(short_trace())]
    values = {"position": 3, "end": 4.25, "usual": 10}
    assert written["messages"] == {"flags": [{"code": "short_trace", "values": values, "injections": [3]}]}
    for read in (load_stored(SequenceResult, written), SequenceResult.model_validate(written)):
        assert read.results[0].why.injections == (5,)
        assert read.model_dump(mode="json") == written
        with using_language(pseudo_locale()):
            assert str(read.results[0].label) == scrambled("Amount")


def test_an_older_run_s_sentences_stay_as_they_were_and_tell_their_injections():
    sentence = "Injections 2 and 11 disagree."
    (flag,) = load_stored(SequenceResult, {"engine": "4", "reportable": True, "flags": [sentence]}).flags
    with using_language(pseudo_locale()):
        assert (str(flag), flag.injections) == (sentence, (2, 11))
