from datetime import UTC, datetime

import pytest

from chromlims.review.report import sequence_report
from chromlims.sequences import services
from tests.analysis.formats import builders
from tests.chromlims.helpers import pdf_text
from tests.messages import has_code, says


def blank_run(bench, assay, data, **settings):
    version = bench.method(
        {"name": "Vendor", "components": [{"name": "Caffeine", "rt_min": 0.5}], **settings}
    )
    sequence = services.create_sequence(bench.analyst, version, assay.instrument)
    services.add_files(bench.analyst, sequence, [("blank.txt", data.encode())])
    return bench.process(sequence)


def test_what_the_file_says_is_kept_and_sets_the_order(bench, assay):
    sequence = services.create_sequence(bench.analyst, assay.version, assay.instrument)
    uploads = [("a.txt", builders.shimadzu().encode()), ("b.arw", builders.waters().encode())]
    services.add_files(bench.analyst, sequence, uploads)
    first, second = sequence.table()
    assert (first.file_name, first.stated_name, first.stated_instrument) == ("b.arw", "Lot 7", "LC-3")
    assert first.acquired_at == datetime(2024, 8, 21, 10, 41, 10, tzinfo=UTC)  # 16:11:10 at +05:30
    assert second.acquired_at == datetime(2024, 8, 21, 16, 11, 10, tzinfo=UTC)  # in the lab's zone


def test_the_vendors_peaks_stand_beside_ours_on_the_page_and_in_the_report(bench, assay, as_user):
    run = blank_run(bench, assay, builders.shimadzu())
    page = as_user(bench.auditor).get(f"/sequences/runs/{run.pk}/injections/1/")
    comparison = next(b for b in page.context["blocks"] if getattr(b, "title", "").startswith("Compare"))
    ((name, *_, difference),) = comparison.blocks[1].rows
    assert (name, float(difference)) == ("Caffeine", pytest.approx(0, abs=0.5))
    assert "Compare with the vendor's peaks" in pdf_text(sequence_report(run))


@pytest.mark.parametrize(
    ("asked", "code", "values"),
    [
        ({"channel": "RID"}, "channel_not_in_file", {"channel": "RID"}),
        ({"signal_unit": "mAU"}, "signal_not_in_method_unit", {"unit": "mV"}),
    ],
)
def test_a_missing_channel_or_wrong_unit_is_said_on_the_page(bench, assay, as_user, asked, code, values):
    run = blank_run(bench, assay, builders.shimadzu(), **asked)
    assert not run.reportable
    assert says(as_user(bench.analyst).get(run.sequence.get_absolute_url()).text, code, **values)
    assert says(pdf_text(sequence_report(run)), code, **values)


def test_the_table_warns_of_a_missing_channel_once_and_before_any_run(bench, assay, as_user):
    def table(**asked):
        components = [{"name": "Caffeine", "rt_min": 0.5}]
        version = bench.method({"name": f"Vendor {asked}", "components": components, **asked})
        sequence = services.create_sequence(bench.analyst, version, assay.instrument)
        files = [(f"{n}.txt", builders.shimadzu().encode() + b"\n" * n) for n in (1, 2, 3)]
        services.add_files(bench.analyst, sequence, files)
        return as_user(bench.analyst).get(f"/sequences/{sequence.pk}/table/")

    shown = table(channel="RID")
    (warning,) = shown.context["warnings"]
    assert has_code(warning, "channel_not_in_file", channel="RID")
    assert says(shown.text, "about_uploaded_files", file="1.txt", count=2, cause=warning.values["cause"])
    assert not table(signal_unit="mV").context["warnings"]
