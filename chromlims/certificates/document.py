"""This module renders and signs the certificate's PDF."""

from collections.abc import Iterator

from django.conf import settings
from django.db.models import Q

from chromlims.accounts.models import Meaning, Signature
from chromlims.audit import trail
from chromlims.audit.blocks import trail_table
from chromlims.audit.models import Entry
from chromlims.certificates.assessment import Assessment
from chromlims.certificates.bundles import sequences_of
from chromlims.certificates.statement import labelled
from chromlims.errors import Refused
from chromlims.lab.models import Laboratory
from chromlims.proof import Unproven, pades
from chromlims.proof.signer import Signer
from chromlims.review.changed_data import changed_data, changes_table
from chromlims.review.report import chromatograms
from chromlims.samples.models import Sample, SpecifiedTest
from chromlims.sequences.blocks import results as result_blocks
from chromlims.sequences.blocks.calibration import calibration_section
from chromlims.sequences.blocks.gpc import gpc_sections
from chromlims.sequences.blocks.injections import run_table
from chromlims.sequences.blocks.run import run_facts, software_note, suitability_section
from chromlims.sequences.blocks.warnings import other_samples, warnings_section
from chromlims.sequences.models import Injection, InjectionLot, Result, Run
from reports.blocks import Block, Section, Text
from reports.certificate import render_certificate
from reports.certificate_content import CertificateContent, SignatureLine
from wording import Message, coded, gettext

_ROUNDINGS = {"half_up": gettext("half up"), "half_even": gettext("half even")}


def render(assessment: Assessment, claim: pades.Claim, issue: Signature, head: Entry, key: Signer) -> bytes:
    lab = Laboratory.objects.get()
    content = CertificateContent(
        number=claim.certificate,
        laboratory=lab.name,
        address=lab.address,
        issued_at=issue.when,
        facts=labelled(assessment.facts()),
        tests=assessment.lines(),
        conforms=assessment.conforms,
        conclusion=_conclusion(assessment),
        amendment=assessment.amendment(),
        decision_rule=_decision_rule(assessment),
        signatures=[
            SignatureLine(Meaning(s.meaning).label, s.printed_name, s.when, s.stored_message("record_label"))
            for s in (*assessment.signatures(), issue)
        ],
        chain_head=f"{head.number}:{head.hash}",
        annexes=list(_annexes(assessment, head.number)),
        status_address=claim.status_address,
        signer=key.fingerprint,
        logo=lab.logo_png,
        paper=lab.paper,
        marks=lab.watermarks,
    )
    content = assessment.sample_mask().apply(content)
    try:
        pdf = pades.sign(render_certificate(content, fallback_fonts=settings.FALLBACK_FONTS), claim, key)
        pades.check(pdf)  # what nobody could verify must not leave the lab
    except Unproven as error:
        raise Refused(
            coded("certificate_not_issued", "The certificate was not issued. {error}", error=error)
        ) from error
    return pdf


def _conclusion(assessment: Assessment) -> Message:
    specification = assessment.sample.specification
    values = {"version": specification.number, "product": specification.product}
    if assessment.conforms:
        return coded(
            "sample_conforms",
            "The sample conforms to version {version} of the specification of {product}.",
            **values,
        )
    return coded(
        "sample_does_not_conform",
        "The sample does not conform to version {version} of the specification of {product}.",
        **values,
    )


def _decision_rule(assessment: Assessment) -> Message:
    first, *other = (
        _ROUNDINGS[rule] for rule in dict.fromkeys(r.inputs.method.rounding for r in assessment.runs)
    )
    return coded(
        "decision_rule",
        "Each result is rounded {rounding} to its limit's decimals, then compared. Limits are inclusive, "
        "every preparation must meet them, and no allowance is made for uncertainty.",
        rounding=gettext("{first} or {second}", first=first, second=other) if other else first,
    )


def _annexes(assessment: Assessment, head: int) -> Iterator[Section]:
    for run in assessment.runs:
        title = gettext("Analysis: {run}", run=run)
        if not run.is_approved:
            title = gettext("Analysis: {run} (not approved)", run=run)
        stated = [result for result, _ in assessment.stated_results if result.run == run]
        for sample in dict.fromkeys(result.test.sample for result in stated):
            tests = [result.test.test for result in stated if result.test.sample == sample]
            if sample == assessment.sample:
                yield Section(title, _analysis_blocks(run, sample.number, tests))
            else:
                cited = gettext("{title}, on sample {sample} of this lot", title=title, sample=sample)
                yield Section(cited, _analysis_blocks(run, sample.number, tests, only_these_tests=True))
    about = Text(
        coded(
            "trail_annex_scope",
            "These are the entries about this sample and its sequences, until the certificate was "
            "issued. Entries about other samples are left out.",
        ),
        "muted",
    )
    entries = list(_trail_entries(assessment, head))
    changed = list(changed_data(entries))
    unchanged = Text(
        coded("no_changed_data", "Nothing was retyped, excluded, integrated by hand or processed again.")
    )
    yield Section(gettext("Changed data"), [changes_table(changed) if changed else unchanged])
    yield Section(gettext("Audit trail"), [about, trail_table(entries)])


def _analysis_blocks(
    run: Run, sample: str, tests: list[SpecifiedTest], *, only_these_tests: bool = False
) -> list[Block]:
    output = run.output
    wanted = {(test.quantity, test.component or None) for test in tests}
    own = [r for r in output.results if r.sample == sample and (r.quantity, r.component) in wanted]
    if run.inputs.typed:
        return [
            run_facts(run),
            software_note(run),
            *suitability_section(run),
            *result_blocks.result_calculations(own),
        ]
    listed = own if only_these_tests else [r for r in output.results if r.sample == sample]
    components = {component for _, component in wanted}
    _, others = other_samples(run, sample)
    shared_injections = [i for i in output.injections if i.type != "sample" and i.position not in others]
    shared = [i.position for i in shared_injections]
    injected = [i.position for i in output.injections if i.type == "sample" and i.sample == sample]
    standard = [i.position for i in shared_injections if i.type == "standard" and not i.excluded][:1]
    # A line of standard additions would give another sample's result away.
    curves = [
        c
        for c in output.calibrations
        if (c.component in components or None in components)
        and (c.stored or others.isdisjoint(point.position for point in c.points))
    ]
    criteria = [
        c.model_copy(update={"blocks": (sample,) if sample in c.blocks else ()}) for c in output.suitability
    ]
    return [
        run_facts(run),
        software_note(run),
        *warnings_section(run, sample),
        Section(gettext("Results"), [result_blocks.results_table(listed, {})]),
        Section(gettext("System suitability"), [result_blocks.suitability_table(criteria)]),
        Section(gettext("Injections"), [run_table(run, [*shared, *injected])]),
        *([Section(gettext("Calibration"), [calibration_section(c) for c in curves])] if curves else []),
        *gpc_sections(run, sample),
        Section(gettext("Calculations"), result_blocks.result_calculations(own)),
        Section(gettext("Chromatograms"), chromatograms(run, [*standard, *injected])),
    ]


def _trail_entries(assessment: Assessment, head: int) -> Iterator[Entry]:
    """Yield the trail entries for the annex, without those about other customers' samples."""
    sample = assessment.sample
    sequences = sequences_of(sample)
    rows = Injection.objects.filter(sequence__in=sequences)
    others = Sample.objects.filter(pk__in=rows.values("sample")).exclude(pk=sample.pk)
    injections = rows.filter(Q(type="sample") | Q(solution__in=others.values("number")))
    injections = injections.exclude(sample=sample)
    lots = InjectionLot.objects.filter(injection__in=injections)  # their entries name the file
    results = Result.objects.filter(run__sequence__in=sequences).exclude(test__sample=sample)
    foreign = {
        (records.model._meta.label_lower, pk)
        for records in (injections, lots, results)
        for pk in records.values_list("pk", flat=True)
    }
    for entry in (
        trail.history(sample, *sequences, *assessment.investigations)
        .filter(number__lte=head)
        .exclude(event__in=("file.refused", "exception.answered"))  # their words may name any sample
    ):
        # The entry that moved an injection to or from this sample concerns this sample too.
        if (entry.record_type, entry.record_id) not in foreign or any(
            sample.number in (change.old, change.new) for change in entry.field_changes
        ):
            yield entry
