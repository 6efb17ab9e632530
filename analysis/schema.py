"""What the method, sequence and result schemas share."""

from pydantic import BaseModel, ConfigDict


class Schema(BaseModel):
    """Immutable, finite, and strict about keys: a misspelt setting must not be ignored.

    A field's `title` and `description` are its label and help text in the forms.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
