from analysis import method as engine
from chromlims.accounts.models import User
from chromlims.accounts.services import acting
from chromlims.audit import trail
from chromlims.errors import Refused
from chromlims.methods import versioning
from chromlims.methods.models import Method, MethodVersion, split_rows
from chromlims.roles import Role


def save_method(
    actor: User, definition: engine.Method, method: Method | None = None, reason: str = ""
) -> MethodVersion:
    """A new method's first draft; or, of `method`, the open draft or else the next version."""
    if definition.limits:  # two sources of limits would let a result pass the one and fail the other
        raise Refused("In a lab, limits on results belong in each product's specification.")
    settings, rows = split_rows(definition)
    name = settings.pop("name")
    with acting(actor, Role.ANALYST):
        if method is None:
            if name.casefold() in (other.name.casefold() for other in Method.objects.all()):
                raise Refused("A method of this name exists. Make a new version of it instead.", "name")
            method = trail.create(actor, "method.created", Method(name=name))
        elif name != method.name:
            raise Refused("A method keeps its name through all its versions.", "name")
        version = versioning.draft(actor, MethodVersion, {"method": method}, reason, settings=settings)
        for model, values in rows.items():
            versioning.set_rows(actor, version, model, [model.columns(row) for row in values], reason)
    return version
