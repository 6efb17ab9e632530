"""These settings give a method's dead time and its kind of retention index."""

from typing import Literal, Self

from pydantic import Field, model_validator

from analysis.core.schema import Schema
from wording import coded, gettext


class Retention(Schema):
    dead_time_min: float | None = Field(
        None,
        gt=0,
        title=gettext("Dead time (min)"),
        description=gettext("Used for k, α, effective plates and Kovats indices."),
    )
    unretained: str | None = Field(
        None,
        title=gettext("Unretained component"),
        description=gettext("Its retention time is taken as the dead time."),
    )
    index: Literal["kovats", "linear"] | None = Field(
        None,
        title=gettext("Retention index"),
        description=gettext("Use Kovats for an isothermal run, and linear for a temperature programme."),
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.dead_time_min and self.unretained:
            message = coded(
                "dead_time_given_twice", "Give the dead time or an unretained component, not both."
            )
            self._refuse([(("unretained",), message)])
        return self
