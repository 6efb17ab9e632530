"""This module tries manual integration steps before they are stored, and shows nothing of what they give."""

from collections.abc import Mapping

from analysis.errors import InputError
from analysis.injection.channels import Blanks
from analysis.injection.integration import integrate_injection
from analysis.method.integration import ManualEdit
from chromlims.errors import Refused
from chromlims.sequences import runs
from chromlims.sequences.models import Sequence
from chromlims.sequences.run_sources import RunSources
from wording import Message


def impossible_steps(
    sequence: Sequence, new_steps: Mapping[int, tuple[ManualEdit, ...]] | None = None
) -> dict[int, Message]:
    """Return, by position, why an injection's manual steps cannot be made under the present set-up.

    The steps in use are tried, or else only `new_steps`, which are given by the injection's id.
    """
    sources = RunSources(sequence)
    if new_steps is None and not any(row.manual for row in sources.rows):
        return {}
    try:
        inputs = sources.inputs()
    except Refused:  # processing refuses such a table itself, with the cause
        return {}
    read = inputs.reader(runs.load_raw_file)
    blanks, causes = Blanks(inputs.method, inputs.injections, read), {}
    for position, (record, row) in enumerate(zip(sources.rows, inputs.injections, strict=True), 1):
        if new_steps is not None:
            row = row.model_copy(update={"manual": new_steps.get(record.pk, ())})
        elif row.excluded:
            continue
        if not row.manual:
            continue
        try:
            integrate_injection(inputs.method, position, row, read, blanks)
        except InputError as error:
            if error.message.code == "manual_edit_impossible":
                causes[position] = error.message
    return causes
