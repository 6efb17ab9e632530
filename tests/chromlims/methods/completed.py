"""What an analyst would type to complete each template."""

from chromlims.methods.models import MethodVersion
from tests.chromlims.helpers import submit

_DRUG = {"components-0-name": "Drug", "components-0-rt_min": "4"}
_FLOW = {"gpc-flow_ml_min": "0,5"}


def _judged(rows):
    return {f"suitability-{row}-component": "Drug" for row in range(rows)}


TYPED = {
    "assay": _DRUG | _judged(4),
    "impurities": _DRUG
    | _judged(3)
    | {"components-1-name": "A", "components-1-rrt": "0.6", "components-1-correction_factor": "1.5"},
    "internal": _DRUG
    | _judged(3)
    | {"components-0-internal_standard": "Marker", "components-1-name": "Marker", "components-1-rt_min": "3"},
    "gpc": {"gpc-flow_ml_min": "1"},
    "dextran-40": _FLOW,
    "dextran-70": _FLOW,
}


def complete(client, key):
    response = submit(client, f"/methods/new/?template={key}", **TYPED[key], **{"method-name": key})
    assert response.status_code == 302
    return MethodVersion.objects.get(method__name=key)
