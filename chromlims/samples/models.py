"""These models are products, their specifications, samples and the tests requested for them."""

from typing import Self

from django.db import models
from django.db.models.functions import Upper
from django.urls import reverse

from analysis.core.labels import LABELS
from analysis.core.limits import describe_limits
from analysis.method.schema import Limit
from analysis.stored.loading import load_stored
from chromlims.audit.records import ALWAYS, Record
from chromlims.lab.models import RegisterEntry
from chromlims.methods.models import Method
from chromlims.methods.versioning import Version, VersionRow, effective_version, version_is_frozen
from wording import Message, gettext


class Product(RegisterEntry):
    event_prefix = "product"
    identity = ("name", "grade")

    name = models.CharField(max_length=200)
    grade = models.CharField(max_length=100, blank=True)
    code = models.CharField(max_length=60, blank=True)
    manufacturer = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["name", "grade"]

    @property
    def display_name(self) -> str:
        return f"{self.name}, {self.grade}" if self.grade else self.name

    @property
    def specification(self) -> "Specification | None":
        return effective_version(self.specifications)


class Specification(Version):
    noun = "specification"

    product = models.ForeignKey(Product, models.PROTECT, related_name="specifications")

    class Meta(Version.Meta):
        constraints = [models.UniqueConstraint("product", "number", name="one_specification_per_number")]

    @property
    def display_name(self) -> Message:
        return gettext("{product} specification v{number}", product=self.product, number=self.number)

    def get_absolute_url(self) -> str:
        return reverse("samples:specification", args=[self.pk])

    def siblings(self) -> models.QuerySet[Self]:
        return type(self).objects.filter(product=self.product)

    def parts(self) -> list[Record]:
        return [self, *SpecifiedTest.of(self)]


class SpecifiedTest(VersionRow):
    """A test sets limits on one result, measured or typed in. Without limits the result is only reported."""

    noun = "test"
    identity = ("method", "quantity", "component")
    engine_key_fields = ("quantity",)
    frozen_when = closed_when = version_is_frozen("samples_specification")

    version = models.ForeignKey(Specification, models.PROTECT, related_name="+")
    name = models.CharField(max_length=100)
    method = models.ForeignKey(Method, models.PROTECT, null=True, blank=True, related_name="+")
    quantity = models.CharField(max_length=40)
    component = models.CharField(max_length=100, blank=True)
    unit = models.CharField(max_length=40, blank=True)  # what the limits mean, should the method's change
    min = models.CharField("at least", max_length=30, blank=True)
    max = models.CharField("at most", max_length=30, blank=True)
    procedure = models.CharField(max_length=100, blank=True)  # of a typed test
    requirement = models.CharField(max_length=200, blank=True)  # in place of limits, for an observation

    class Meta(VersionRow.Meta):
        verbose_name = "test"

    @property
    def display_name(self) -> str:
        return self.name

    @property
    def quantity_label(self) -> str:
        return LABELS[self.quantity] if self.method_id else gettext("Typed in")

    @property
    def limit(self) -> Limit | None:
        values = {name: getattr(self, name) or None for name in ("quantity", "component", "min", "max")}
        if not self.method_id:  # a typed test's limits follow the same rules
            values["quantity"] = "amount"
        return load_stored(Limit, values) if self.min or self.max else None

    @property
    def limits(self) -> str:
        if self.requirement:
            return self.requirement
        return (
            describe_limits(self.min or None, self.max or None, self.unit)
            if self.min or self.max
            else gettext("Report")
        )


class SampleState(models.TextChoices):
    REGISTERED = "registered", gettext("Registered")
    TESTING = "testing", gettext("In testing")
    CERTIFIED = "certified", gettext("Certificate issued")
    VOID = "void", gettext("Void")


OPEN_STATES = (SampleState.REGISTERED, SampleState.TESTING)


class Sample(Record):
    frozen_when = "{row}.state = 'void'"

    number = models.CharField(max_length=20, unique=True)
    specification = models.ForeignKey(Specification, models.PROTECT, related_name="+")
    lot = models.CharField(max_length=100, db_index=True)
    customer = models.CharField(max_length=200, blank=True)
    source = models.CharField(
        max_length=200, blank=True, help_text=gettext("Where and how it was taken, and how much.")
    )
    received_on = models.DateField()
    manufactured_on = models.DateField(null=True, blank=True)
    expires_on = models.DateField("expiry or retest date", null=True, blank=True)
    due_on = models.DateField("results due on", null=True, blank=True)
    state = models.CharField(
        max_length=12, choices=SampleState, default=SampleState.REGISTERED, db_index=True
    )

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(Upper("lot"), name="sample_lot_in_any_case")]

    @property
    def display_name(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("certificates:sample", args=[self.pk])

    @property
    def product(self) -> Product:
        return self.specification.product

    @property
    def is_open(self) -> bool:
        return self.state in OPEN_STATES


class RequestedTest(Record):
    frozen_when = ALWAYS

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="tests")
    test = models.ForeignKey(SpecifiedTest, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint("sample", "test", name="one_request_per_test")]

    @property
    def display_name(self) -> Message:
        return gettext("{test} of {sample}", test=self.test, sample=self.sample)

    @property
    def subject(self) -> str:
        return self.sample.key

    @property
    def result_key(self) -> tuple[str, str, str | None]:
        """The key is the sample, quantity and component by which the engine names a result."""
        return self.sample.number, self.test.quantity, self.test.component or None
