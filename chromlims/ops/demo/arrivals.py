"""This module leaves demo files in the inbox, as a watched folder would."""

from django.utils import timezone

from analysis.formats.sources import Source
from chromlims.inbox import services as inbox
from chromlims.lab.models import Instrument
from chromlims.lab.services.registers import register
from chromlims.ops.demo.assay import Assay
from chromlims.ops.demo.bench import Bench, in_days


def seed(bench: Bench, assay: Assay) -> None:
    instrument = Instrument(
        name="HPLC-03", model="Simulated HPLC", calibration_due=in_days(12), watched_folder="HPLC-03"
    )
    register(bench.analyst, instrument)
    for n, vial in enumerate(assay.vials({assay.sample("PA-0112"): 100.2}), 1):
        source = Source(f"{n:02}-{vial.name}", vial.data)
        inbox.record_arrival(instrument, source, inbox.read_file_details(source), timezone.now())
