"""The bench plays the demo lab's people, through the same services that the pages call."""

# Not translated: these texts are what the simulated lab's people typed.

import secrets
import time
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Self

from django.utils import timezone

from analysis.checks import method as engine
from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv
from chromlims.accounts import confirmation
from chromlims.accounts import services as accounts
from chromlims.accounts.models import User
from chromlims.accounts.signing import Credentials
from chromlims.certificates import services as certificates
from chromlims.certificates.assessment import Assessment, statement_digest
from chromlims.certificates.models import Certificate
from chromlims.lab import services as lab_services
from chromlims.lab.models import Instrument, Laboratory
from chromlims.lab.services import registers
from chromlims.methods import services as methods
from chromlims.methods import versioning
from chromlims.methods.models import MethodVersion
from chromlims.review import exception_checks
from chromlims.review import services as review
from chromlims.roles import Role
from chromlims.samples import services as samples
from chromlims.samples.models import Product, Sample
from chromlims.samples.services.specifications import ManualTestRow, TestRow, save_specification
from chromlims.sequences import jobs
from chromlims.sequences import services as sequences
from chromlims.sequences.models import Job, JobState, Run
from chromlims.sequences.models import Sequence as LabSequence


def _password() -> str:
    """Return a password of hex digits. Random letters would sometimes be too like the holder's name."""
    return "-".join(secrets.token_hex(3) for _ in range(3))


def in_days(days: int) -> date:
    return timezone.localdate() + timedelta(days=days)


@dataclass(frozen=True)
class Vial:
    """A vial holds one injection's file and its row in the table."""

    name: str
    data: bytes
    row: sequences.Row

    @classmethod
    def simulated(cls, name: str, peaks: Sequence[SimulatedPeak], row: sequences.Row, **trace: Any) -> Self:
        seed = zlib.crc32(repr((name, peaks, LabSequence.objects.count())).encode())
        return cls(f"simulated-{name}.csv", to_csv(chromatogram(peaks, seed=seed, **trace)), row)


@dataclass
class Bench:
    lab: Laboratory
    administrator: User
    passwords: dict[str, str]
    analyst: User = field(init=False)
    supervisor: User = field(init=False)
    auditor: User = field(init=False)

    @classmethod
    def open_lab(cls, name: str, *, demo: bool) -> Self:
        lab = Laboratory(name=name, address="Simulated data only", time_zone="UTC", is_demo=demo)
        password = _password()
        first = lab_services.set_up(
            lab_services.setup_code(), lab, "administrator", "Demo Administrator", password
        )
        bench = cls(lab, first, {})
        bench.analyst = bench.enrol("analyst", Role.ANALYST)
        bench.supervisor = bench.enrol("supervisor", Role.SUPERVISOR)
        bench.confirm(bench.supervisor, by=bench.analyst)
        bench.confirm(bench.analyst, by=bench.supervisor)
        bench.auditor = bench.hire("auditor", Role.AUDITOR)
        bench.passwords["administrator"] = password
        return bench

    def hire(self, username: str, *roles: Role) -> User:
        user = self.enrol(username, *roles)
        self.confirm(user, by=self.supervisor)
        return user

    def confirm(self, user: User, *, by: User) -> None:
        confirmation.confirm(by, user, self.credentials(by, confirmation.holder_digest(user.fresh())))

    def enrol(self, username: str, *roles: Role) -> User:
        """Create a person who has set their own password, but is not yet confirmed."""
        temporary, own = _password(), _password()
        name = f"Demo {username.capitalize()}"
        user = accounts.create_person(self.administrator, username, name, roles, temporary)
        accounts.change_password(user, temporary, own)
        self.passwords[username] = own
        return user

    def credentials(self, user: User, content: str) -> Credentials:
        return Credentials(user.username, self.passwords[user.username], content)

    def approve_version(self, version: versioning.Version) -> None:
        versioning.approve(self.supervisor, version, self.credentials(self.supervisor, version.content()))

    def method(self, definition: dict[str, Any]) -> MethodVersion:
        version = methods.save_method(self.analyst, engine.Method.model_validate(definition))
        self.approve_version(version)
        return version.fresh()

    def product(self, product: Product, tests: Sequence[TestRow | ManualTestRow]) -> Product:
        registers.register(self.analyst, product)
        self.approve_version(save_specification(self.analyst, product, tests))
        return product

    def sample(self, product: Product, lot: str) -> Sample:
        dates = {"manufactured_on": -20, "received_on": -2, "due_on": 5, "expires_on": 710}
        details = {name: in_days(days) for name, days in dates.items()}
        return samples.register_sample(self.analyst, product, lot=lot, source="Simulated", **details)

    def prepare(
        self,
        version: MethodVersion,
        instrument: Instrument,
        vials: Sequence[Vial],
        **setup: Any,
    ) -> LabSequence:
        sequence = sequences.create_sequence(self.analyst, version, instrument, **setup)
        sequences.add_files(
            self.analyst, sequence, [(f"{i:02}-{v.name}", v.data) for i, v in enumerate(vials, 1)]
        )
        rows = {injection.pk: vial.row for injection, vial in zip(sequence.table(), vials, strict=True)}
        sequences.save_table(self.analyst, sequence, rows)
        return sequence

    def process(self, sequence: LabSequence, reason: str = "") -> Run:
        return self.finish(sequences.request_processing(self.analyst, sequence, reason))

    def finish(self, job: Job) -> Run:
        """Do the job here; or wait for it, if a worker was quicker."""
        while True:
            jobs.work(job.pk)
            job.refresh_from_db()
            if job.state == JobState.DONE:
                return Run.objects.get(job=job.pk)
            if job.state == JobState.FAILED:
                raise RuntimeError(job.error)
            time.sleep(0.05)

    def submit(self, run: Run) -> None:
        review.submit(self.analyst, run.sequence, self.credentials(self.analyst, run.content()))

    def approve(self, run: Run) -> None:
        answers = {
            item.key: "Looked into, and accepted." for item in exception_checks.find_exceptions(run.fresh())
        }
        review.answer_exceptions(self.supervisor, run.sequence, answers)
        review.approve(self.supervisor, run.sequence, self.credentials(self.supervisor, run.content()))

    def issue(self, sample: Sample) -> Certificate:
        content = statement_digest(Assessment(sample.fresh()).statement())
        return certificates.issue(self.supervisor, sample, self.credentials(self.supervisor, content))

    def release(self, sequence: LabSequence) -> Run:
        """Process, sign and approve the sequence."""
        run = self.process(sequence)
        self.submit(run)
        self.approve(run)
        return run
