"""A worker has no request, and must still count days as the lab does."""

from datetime import UTC, datetime

from django.utils import timezone

from chromlims.audit import trail
from chromlims.lab.services import change_laboratory
from chromlims.sequences import jobs, services
from tests.chromlims.sequences.test_stored_calibration import Lab


def test_a_stored_calibration_holds_to_the_end_of_the_labs_day(bench, assay):
    change_laboratory(bench.administrator, "Moved.", time_zone="America/Los_Angeles")
    lab, zone = Lab(bench, assay), bench.lab.fresh().zone

    def acquired(sequence, day, hour):
        for row in sequence.table():
            when = datetime(2024, 3, day, hour, tzinfo=zone).astimezone(UTC)
            trail.change(bench.analyst, "injection.reread", row, acquired_at=when)
        return sequence

    later = acquired(lab.later(bench.release(acquired(lab.first, 1, 9))), 8, 18)  # in UTC, the 9th
    with timezone.override(zone):
        job = services.request_processing(bench.analyst, later)
    jobs.work(job.pk)
    job.refresh_from_db()
    assert (job.state, job.error) == ("done", "")
