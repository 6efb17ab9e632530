"""The facts that the product acts on are read here out of an older run's sentences."""

import re
from collections.abc import Iterable, Iterator

from wording.messages import Message, english

RECORDED = "recorded_sentence"  # its words stay as they were stored, in English
SENTENCE_FIELDS = ("problems", "flags", "why", "error", "doubts")  # the others hold labels

_CITED = re.compile(r"[Ii]njections? ((?:\d+(?:, | and | to )?)+)")
_BLAMED = re.compile(r"Injection (\d+(?:, \d+)*)(?: \(.*?\))?: ")
_SAME_SIGNAL = re.compile(r"Injection (\d+) has the very same signal as injection (\d+)\.")
_NOT_INTEGRATED = "It could not be integrated."
_OUTSIDE_RANGE = "outside the calibrated range"


def message_of(sentence: str) -> Message:
    """Return an older run's problem, warning or cause, with the injections that it concerns."""
    if same := _SAME_SIGNAL.fullmatch(sentence):
        return Message(
            sentence, "same_signal", None, {"position": int(same[1]), "first_position": int(same[2])}
        )
    if sentence == _NOT_INTEGRATED:
        return Message(sentence, "not_integrated", None, {})
    positions = tuple(map(int, re.findall(r"\d+", " ".join(_CITED.findall(sentence)))))
    values = {"text": sentence, "positions": positions, "parts": tuple(_parts(sentence))}
    return Message(sentence, RECORDED, None, {name: value for name, value in values.items() if value})


def hide_twin(message: Message, positions: Iterable[int]) -> Message:
    """Put "as another injection" for "as injection 7" in an older sentence, for each of the positions."""
    if message.code != RECORDED:
        return message
    sentence = english(message)
    for position in positions:
        sentence = sentence.replace(f" as injection {position}.", " as another injection.")
    return message_of(sentence)


def _parts(sentence: str) -> Iterator[Message]:
    if _OUTSIDE_RANGE in sentence:
        yield Message(_OUTSIDE_RANGE, "outside_calibrated_range", None, {})
    blamed = _BLAMED.split(sentence)[1:]
    for cited, cause in zip(blamed[::2], map(str.strip, blamed[1::2]), strict=True):
        positions = tuple(map(int, cited.split(", ")))
        values = {"positions": positions, "cause": message_of(cause)}
        yield Message(f"Injection {cited}: {cause}", "about_injections", None, values)
