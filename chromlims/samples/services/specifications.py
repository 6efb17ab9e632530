"""This service saves a draft of a product's specification."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from analysis.core.schema import explain
from analysis.evaluation import manual_results
from analysis.method.schema import Limit
from chromlims.accounts.models import User
from chromlims.accounts.services import acting
from chromlims.errors import Refused, RowsRefused
from chromlims.methods import versioning
from chromlims.methods.models import Method
from chromlims.roles import Role
from chromlims.samples.models import Product, Specification, SpecifiedTest
from wording import coded


@dataclass(frozen=True)
class TestRow:
    __test__ = False  # not for pytest

    name: str
    method: Method
    quantity: str
    component: str = ""
    min: str = ""
    max: str = ""


@dataclass(frozen=True)
class ManualTestRow:
    """A manual test has no chromatogram: it is a number with limits, or an observation with a requirement."""

    name: str
    procedure: str
    unit: str = ""
    min: str = ""
    max: str = ""
    requirement: str = ""


def save_specification(
    actor: User, product: Product, tests: Sequence[TestRow | ManualTestRow], reason: str = ""
) -> Specification:
    with acting(actor, Role.ANALYST):
        rows = _validated_rows(tests)
        specification = versioning.save_draft(actor, Specification, {"product": product}, reason)
        versioning.set_rows(actor, specification, SpecifiedTest, rows, reason)
    return specification


def _validated_rows(tests: Sequence[TestRow | ManualTestRow]) -> list[dict[str, Any]]:
    if not tests:
        raise Refused(coded("specification_empty", "A specification needs at least one test."))
    rows, faults, seen = [], [], set()
    for index, test in enumerate(tests):
        try:
            row = (
                _manual_test_fields(test) if isinstance(test, ManualTestRow) else _measured_test_fields(test)
            )
            if (identity := tuple(row[name] for name in SpecifiedTest.identity)) in seen:
                raise Refused(
                    coded("result_judged_twice", "An earlier test already judges this result."),
                    "result" if row["method"] else "name",
                )
            seen.add(identity)
            typed_limit = SpecifiedTest(**row).limit
            # The engine's own rules check the limit, and give it in their spelling.
            limit = typed_limit and Limit.model_validate(typed_limit.model_dump())
            rows.append(row | {end: getattr(limit, end, None) or "" for end in ("min", "max")})
        except Refused as refusal:
            faults.append((index, refusal.field or "name", refusal.message))
        except ValidationError as error:
            faults += [(index, str(where[0]) if where else "min", why) for where, why in explain(error)]
    if faults:
        raise RowsRefused(faults)
    return rows


def _measured_test_fields(test: TestRow) -> dict[str, Any]:
    version = test.method.latest
    for offer in version.definition().offered_results if version else []:
        if (offer.quantity, offer.component or "") == (test.quantity, test.component):
            return vars(test) | {"unit": offer.unit}
    raise Refused(
        coded("result_not_given_by_method", "{method} does not give this result.", method=test.method),
        "result",
    )


def _manual_test_fields(test: ManualTestRow) -> dict[str, Any]:
    if test.requirement and (test.min or test.max or test.unit):
        raise Refused(
            coded(
                "limits_and_requirement",
                "Give limits for a number, or a requirement for an observation, not both.",
            ),
            "requirement",
        )
    return vars(test) | {"method": None, "quantity": manual_results.QUANTITY, "component": test.name}
