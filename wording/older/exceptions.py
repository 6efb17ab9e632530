"""Release 0.1.0 knew a review's exception by the hash of its sentence. Its answers hold only that key.

The sentence is built again here from the exception's facts, so that those answers still stand.
"""

# Not translated: these sentences are only hashed, and not one letter of them may change.

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

_Facts = Mapping[str, Any]

_OUT_OF_SPECIFICATION = (
    "Out of specification: {test} of {sample} was out of specification, and opened {number}."
)
_REPROCESSED = "Reprocessing: It was processed {count} times."
_OUT_OF_DATE = "Out of date: {overdue}, and was used on {used_on}."
_DATE_CHANGED = _OUT_OF_DATE + " {actor} later changed that date to {new_date}: {reason}"
_MISNAMED = "Name and entry differ: Injection {position} is named for {named_sample}, but entered as "

# Each template starts with the exception's kind. A list of facts is joined by commas.
_TEMPLATES = {
    "exception_open_investigation": _OUT_OF_SPECIFICATION,
    "exception_concluded_investigation": _OUT_OF_SPECIFICATION + " Its outcome: {outcome}.",
    "exception_reprocessed": _REPROCESSED,
    "exception_reprocessed_to_pass": _REPROCESSED + " Something that had failed then passed.",
    "exception_manual_integration": (
        "Manual integration: Injection {position} ({file}) was integrated by hand. Reason: {reasons}"
    ),
    "exception_hidden_peaks": (
        "Hidden peaks: Inhibited integration hides {count} peak{s} above {threshold:g} % "
        "in injection {position} ({file})."
    ),
    "exception_blocked_samples": "Failed bracket or control: It blocks {samples}.",
    "exception_not_evaluated": "Not evaluated: Results of {samples} could not be judged.",
    "exception_lot_injected_elsewhere": (
        "Other injections of the lot: Lot {lot} was also injected by this method in {sequences}."
    ),
    "exception_other_worksheets": (
        "Other results of the lot: Lot {lot} has results of the same tests in {sequences}."
    ),
    "exception_sample_seen_as_standard": (
        "Sample seen as a standard: {actor} opened {file} as a standard, at {time}."
    ),
    "exception_orphan_files": "Orphan data: In no sequence: {files} ({count} injection{s}).",
    "exception_misfiled_injections": (
        "Orphan data: Named for one of its samples but entered otherwise, or voided unprocessed: "
        "{count} injection{s} in {sequences}."
    ),
    "exception_main_peak_in_blank": (
        "Blank with the main peak: Injection {position} holds {component} at {percent} % of its largest peak."
    ),
    "exception_entered_as_other_sample": _MISNAMED + "{entered_sample}.",
    "exception_entered_as_other_type": _MISNAMED + "{type}.",
    "exception_aborted_injections": (
        "Aborted run: Most runs last {usual_min:.2f} min, but not injection {positions}."
    ),
    "exception_not_as_planned": (
        "Planned against received: {count} injection{s} planned, and {received} received."
    ),
    "exception_refused_files": "Files not taken: {count} uploaded file{s} gave no injection.",
    "exception_excluded_injection": (
        "Excluded injection: Injection {position} ({type_label}, {file}): {reason}"
    ),
    "exception_excluded_point": (
        "Excluded point: Injection {position} is left off the curve of {component}: {reason}"
    ),
    "exception_repeated_signal": (
        "One run under two names: Injections {positions} repeat one another's signal exactly."
    ),
    "exception_data_in_other_sequence": (
        "One run under two names: The data of injection {positions} are also in {sequences}."
    ),
    "exception_acquired_before_receipt": (
        "Clock: Injection {positions}: acquired before the sample was received."
    ),
    "exception_acquired_after_upload": "Clock: Injection {positions}: acquired after being uploaded.",
    "exception_acquired_out_of_order": "Clock: Injection {positions}: acquired before the injection above.",
    "exception_overlapping_injections": (
        "Clock: Injection {positions}: overlapping another run on the instrument."
    ),
    "exception_retyped_values": "Retyped values: Once entered, {count} value{s} changed.",
    "exception_calibration_failed_before": (
        "Stored calibration: With the calibration of {source}, a criterion failed in {failed_runs}."
    ),
    "exception_instrument_overdue": _OUT_OF_DATE,
    "exception_standard_expired": _OUT_OF_DATE,
    "exception_due_date_changed": _DATE_CHANGED,
    "exception_due_date_removed": _DATE_CHANGED,
    "exception_superseded_method": "Superseded method: A later version has replaced {method} v{number}.",
}
_TYPE_LABELS = {  # the other types were called by their own names
    "ladder": "alkane ladder",
    "marker": "marker solution",
    "performance": "performance standard",
    "broadening": "broadening standard",
}
_MAX_FILES = 50


def older_key(code: str, facts: _Facts) -> str | None:
    """Return the key that release 0.1.0 gave this exception, or None if it had no such exception."""
    if code not in _TEMPLATES:
        return None
    sentence = _TEMPLATES[code].format_map(_words(facts))
    text = "\n".join([sentence, *map(str, _lines_below(code, facts))])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _words(facts: _Facts) -> dict[str, Any]:
    words = {name: _listed(value) if isinstance(value, list) else value for name, value in facts.items()}
    words["s"] = "" if facts.get("count") == 1 else "s"
    words["reasons"] = " ".join(facts.get("reasons", ()))
    words["files"] = _listed(arrival["file"] for arrival in facts.get("arrivals", ())[:_MAX_FILES])
    words["new_date"] = facts.get("new_date", "none")
    if "time" in facts:
        words["time"] = facts["time"].replace("T", " ").replace("+00:00", " UTC")
    if "type" in facts:
        words["type_label"] = _TYPE_LABELS.get(facts["type"], facts["type"])
    if "source" in facts:
        words["source"] = _run_name(facts["source"])
        words["failed_runs"] = _listed(map(_run_name, facts["failed_runs"]))
    if "instrument" in facts:
        words["overdue"] = "{instrument} was due for calibration on {due_on}".format_map(facts)
    if "substance" in facts:
        words["overdue"] = "Standard {substance} {lot} expired on {due_on}".format_map(facts)
    return words


def _lines_below(code: str, facts: _Facts) -> list[object]:
    """Return what was hashed after the sentence, each as Python prints it."""
    if code in ("exception_lot_injected_elsewhere", "exception_misfiled_injections"):
        entered = [
            [_id(i["key"]), i["type"], i["sample"] and _id(i["sample"]), i["excluded"], i["void"]]
            for i in facts["entered"]
        ]
        return [*entered, *map(_id, facts["runs"])]
    if code == "exception_orphan_files":
        return [[_id(arrival["key"]), arrival["excluded"]] for arrival in facts["arrivals"]]
    if code == "exception_other_worksheets":
        return [[_id(result["key"]), result["void"]] for result in facts["results"]]
    return [_id(key) for key in facts.get("injections", ())]


def _listed(values: Iterable[object]) -> str:
    return ", ".join(map(str, values))


def _run_name(run: _Facts) -> str:
    return f"{run['sequence']} run {run['number']}"


def _id(record_key: str) -> int:
    return int(record_key.rpartition(":")[2])
