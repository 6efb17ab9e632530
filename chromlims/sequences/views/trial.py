"""This view tries a method, even a draft, on standards.

It gives no result, and the audit trail names each file.
"""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from analysis.checks.method import Method
from analysis.formats.sources import gather
from analysis.method.schema import Criterion
from analysis.sequence.table import Injection
from analysis.stored.inputs import RunInputs
from analysis.suitability import MEASURES
from analysis.suitability.judging import label_of
from chromlims.audit.trail import storable_text
from chromlims.errors import Refused
from chromlims.methods.models import MethodVersion
from chromlims.methods.rules import require_current_rules
from chromlims.methods.services import store_standard
from chromlims.roles import Role
from chromlims.sequences import runs
from chromlims.sequences.blocks import charts
from chromlims.sequences.blocks.injections import peak_table, peak_type_key
from chromlims.sequences.blocks.outcome import method_hints
from chromlims.sequences.blocks.results import suitability_table
from chromlims.sequences.models import Run
from chromlims.sequences.uploads import file_fault
from chromlims.sequences.views.preparation import uploaded_files
from chromlims.web.access import Request, allow
from reports.blocks import Block, Section, Text
from wording import coded, gettext, joined

_MAX_FILES = 12
ABOUT = gettext(
    "Try standards only. Each file is kept and named in the audit trail, and a reviewer is told if "
    "one turns out to be a sample. Criteria that need amounts, blanks, controls or a named solution "
    "cannot be tried here."
)


def _can_be_tried(criterion: Criterion) -> bool:
    needs_a_blank = criterion.measure == "signal_to_noise" and criterion.start_min is None
    elsewhere = criterion.solution or criterion.on not in (None, "standard", "suitability")
    return "on" in MEASURES[criterion.measure].takes and not (elsewhere or needs_a_blank)


def _trial_blocks(request: Request, method: Method) -> list[Block]:
    untried = dict.fromkeys(label_of(c) for c in method.suitability if not _can_be_tried(c))
    tried = (c.model_copy(update={"on": None}) for c in method.suitability if _can_be_tried(c))
    method = method.model_copy(update={"suitability": tuple(tried)})
    sources = gather(uploaded_files(request))
    if not 0 < len(sources) <= _MAX_FILES:
        raise Refused(coded("trial_file_count", "Choose 1 to {limit} standards.", limit=_MAX_FILES))
    if faults := [file_fault(source.name, source.error) for source in sources if source.error]:
        raise Refused(joined(" ", faults))
    names = [storable_text(source.name)[-500:] for source in sources]
    stored_files = [
        store_standard(request.user, name, s.data) for name, s in zip(names, sources, strict=True)
    ]
    rows = tuple(Injection(file=name, type="suitability") for name in names)
    inputs = RunInputs(method=method, injections=rows, sha256=tuple(file.sha256 for file in stored_files))
    output = inputs.compute(runs.load_raw_file)
    run = Run(inputs_json=inputs.model_dump_json(), output_json=output.model_dump_json())  # never stored
    suitability = [suitability_table(output.suitability)] if output.suitability else []
    if untried:
        note = coded("criteria_not_tried", "Not tried: {criteria}.", criteria=joined("; ", untried))
        suitability.append(Text(note, "muted"))
    blocks = method_hints(run)
    if suitability:
        blocks.append(Section(gettext("System suitability"), suitability))
    for injection in output.injections:
        body: list[Block] = [Text(injection.error or "", "bad")]
        if not injection.error:
            identified = {named.component for named in injection.peaks}
            missing = [c.name for c in method.components if c.name not in identified]
            not_found = coded("trial_components_not_found", "Not found: {components}.", components=missing)
            body = [Text(not_found, "warn")] if missing else []
            body += [charts.chromatogram(run, injection.position), peak_table(injection)]
            body += peak_type_key(injection)
        blocks.append(Section(charts.injection_name(injection), body))
    return blocks


@allow(Role.ANALYST)
def try_method(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(MethodVersion, pk=pk)
    method = version.definition()
    blocks: list[Block] = [Text(ABOUT, "muted")]
    if not method.capabilities.uses_peak_table:
        why = coded(
            "trial_needs_peak_table",
            "This page shows only the peak table, and this method's results do not come from it. "
            "Try the method in a sequence.",
        )
        blocks = [Text(why, "warn")]
    elif request.method == "POST":
        try:
            require_current_rules(method, version.display_name)
            blocks += _trial_blocks(request, method)
        except Refused as refusal:
            blocks.append(Text(refusal.message, "bad"))
    context = {
        "title": gettext("Try {version} on standards", version=version),
        "blocks": blocks,
        "back": version.get_absolute_url(),
    }
    return render(request, "sequences/trial.html", context)
