"""These models are the laboratory, its signing keys, instruments, columns and standard lots."""

from datetime import date
from typing import Any, ClassVar
from zoneinfo import ZoneInfo

from django.db import models
from django.urls import reverse
from django.utils import timezone

from analysis.sequence.conditions import ColumnSize
from analysis.sequence.table import LOT_FIELDS
from analysis.stored.loading import load_stored
from chromlims.audit import files
from chromlims.audit.models import StoredFile
from chromlims.audit.records import ALWAYS, Record
from chromlims.lab.local_address import local_address
from wording import Message, coded, gettext


class Laboratory(Record):
    """The laboratory is the one lab that this database serves."""

    name = models.CharField("laboratory", max_length=200)
    address = models.TextField(blank=True)
    time_zone = models.CharField(
        max_length=64, help_text=gettext("For signatures, and files that state no zone.")
    )
    paper = models.CharField(
        max_length=10, choices=[("A4", "A4"), ("Letter", gettext("Letter"))], default="A4"
    )
    needs_reviewer = models.BooleanField("a reviewer signs between analyst and approver", default=False)
    web_address = models.CharField(
        max_length=120,
        blank=True,
        help_text=gettext(
            "Where a certificate's reader reaches this server, for its QR code: https://lims.example.org"
        ),
    )
    logo = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    is_demo = models.BooleanField("demonstration", default=False)

    class Meta:
        verbose_name_plural = "laboratories"

    @property
    def display_name(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("lab:laboratory")

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def public_url(self) -> str:
        return self.web_address or local_address()

    @property
    def watermarks(self) -> list[str]:
        return [gettext("DEMO")] if self.is_demo else []

    @property
    def logo_png(self) -> bytes:
        return files.read(self.logo) if self.logo else b""


class SigningKey(Record):
    """A signing key signs the certificates until a later one is added."""

    frozen_when = ALWAYS

    laboratory = models.ForeignKey(Laboratory, models.PROTECT, related_name="+")
    fingerprint = models.CharField(max_length=64, unique=True)
    holder = models.TextField(blank=True)
    since = models.DateTimeField(default=timezone.now)
    expires = models.DateTimeField()

    unlisted_fields = ("since",)

    class Meta:
        ordering = ["pk"]

    @property
    def display_name(self) -> Message:
        return gettext("Signing key {fingerprint}", fingerprint=self.fingerprint[:16])

    @property
    def subject(self) -> str:
        return f"lab.laboratory:{self.laboratory_id}"


class RegisterEntry(Record):
    """A register entry is an instrument, a column, a standard lot or a product."""

    # The start of its events' names in the audit trail, as in "standard_lot.retired".
    event_prefix: ClassVar[str]
    # Fields that, together, no two entries in use may share.
    identity: tuple[str, ...] = ("name",)
    # Values that results rest on. Like the identity, they are fixed once a record cites the entry.
    certified: tuple[str, ...] = ()

    retired = models.BooleanField(default=False, editable=False)  # for new work; what used it still stands

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        return reverse(f"{self._meta.app_label}:{self._meta.model_name}", args=[self.pk])

    def overdue(self, on: date) -> Message | None:
        """Say why the entry should not have been used on that day, if it should not."""
        return None


class Instrument(RegisterEntry):
    event_prefix = "instrument"

    name = models.CharField(max_length=100, help_text=gettext("As the lab calls it, such as HPLC-03."))
    model = models.CharField("make and model", max_length=100, blank=True)
    serial_number = models.CharField(max_length=100, blank=True)
    calibration_due = models.DateField(null=True, blank=True)
    watched_folder = models.CharField(
        max_length=60,
        blank=True,
        help_text=gettext(
            "A folder's name, under the server's watched folder. Its files arrive in the inbox."
        ),
    )

    class Meta:
        ordering = ["name"]

    @property
    def display_name(self) -> str:
        return self.name

    def overdue(self, on: date) -> Message | None:
        if not (due := self.calibration_due) or due >= on:
            return None
        return coded(
            "instrument_overdue", "{instrument} was due for calibration on {due}", instrument=self, due=due
        )


class Column(RegisterEntry):
    event_prefix = "column"

    name = models.CharField(max_length=100, help_text=gettext("As the lab calls it, such as C18-017."))
    phase = models.CharField("make and phase", max_length=100, blank=True)
    serial_number = models.CharField(max_length=100, blank=True)
    length_mm = models.CharField("length (mm)", max_length=30, blank=True)
    diameter_mm = models.CharField("inner diameter (mm)", max_length=30, blank=True)
    film_um = models.CharField(
        "film (µm)", max_length=30, blank=True, help_text=gettext("Of a GC capillary.")
    )
    liquid_phase_g = models.CharField(
        "liquid phase (g)",
        max_length=30,
        blank=True,
        help_text=gettext("For specific retention volumes in GC."),
    )
    liquid_phase_ml = models.CharField(
        "liquid phase (mL)",
        max_length=30,
        blank=True,
        help_text=gettext("For the phase ratio of a packed GC column."),
    )

    class Meta:
        ordering = ["name"]

    @property
    def display_name(self) -> str:
        return self.name

    @property
    def size(self) -> ColumnSize:
        return load_stored(
            ColumnSize, {name: getattr(self, name) or None for name in ColumnSize.model_fields}
        )


def _molar_mass_field(name: str) -> Any:
    """Return a field for a mass in g/mol, from a GPC standard's certificate."""
    return models.CharField(LOT_FIELDS[name], max_length=30, blank=True)


class StandardLot(RegisterEntry):
    event_prefix = "standard_lot"
    identity = ("substance", "lot")
    certified = ("potency_percent", *LOT_FIELDS)

    substance = models.CharField(max_length=100, help_text=gettext("Name it as methods name the component."))
    lot = models.CharField(max_length=60)
    source = models.CharField(max_length=100, blank=True, help_text=gettext("The pharmacopoeia or supplier."))
    potency_percent = models.CharField(
        "potency (%)",
        max_length=30,
        blank=True,
        help_text=gettext(
            "As is. It multiplies this standard's amounts. Leave it empty for a certified solution."
        ),
    )
    expires_on = models.DateField(null=True, blank=True)
    mw, mp = _molar_mass_field("mw"), _molar_mass_field("mp")
    mw_min, mw_max = _molar_mass_field("mw_min"), _molar_mass_field("mw_max")
    high_min, high_max = _molar_mass_field("high_min"), _molar_mass_field("high_max")
    low_min, low_max = _molar_mass_field("low_min"), _molar_mass_field("low_max")
    withdrawn = models.BooleanField(default=False, editable=False)  # it proved wrong: nothing may rest on it

    class Meta:
        ordering = ["substance", "lot"]

    @property
    def display_name(self) -> str:
        return f"{self.substance} {self.lot}"

    def overdue(self, on: date) -> Message | None:
        if not (expiry := self.expires_on) or expiry >= on:
            return None
        return coded("standard_lot_expired", "Standard {lot} expired on {expiry}", lot=self, expiry=expiry)
