"""These forms take sign-ins, signatures, passwords, people and the security policy."""

from typing import Any

from django import forms

from chromlims.accounts.models import Policy, User
from chromlims.accounts.services.policy import SETTINGS
from chromlims.accounts.signing import UNCONFIRMED, Credentials
from chromlims.roles import Role
from chromlims.web.forms import RecordForm, form_error, reason_field
from wording import capitalised, coded, gettext, joined, ngettext


class _PasswordRulesMixin(forms.BaseForm):
    """This mixin adds the lab's password rules to the help text of the field `password`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        length = Policy.current().min_length
        rules = ngettext(
            "At least {count} character; not a common password, and not like the name.",
            "At least {count} characters; not a common password, and not like the name.",
            length,
        )
        self.fields["password"].help_text = joined(" ", [self.fields["password"].help_text, rules])


def _code_field(help_text: str, *, required: bool) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"})
    return forms.CharField(
        label=gettext("Code"), max_length=20, required=required, widget=widget, help_text=help_text
    )


def _password_field(label: str, autocomplete: str, help_text: str = "") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, max_length=200, widget=widget, help_text=help_text)


def _roles_field() -> forms.TypedMultipleChoiceField:
    return forms.TypedMultipleChoiceField(
        label=gettext("Roles"),
        choices=[(role.value, capitalised(role.label)) for role in Role],
        coerce=Role,
        widget=forms.CheckboxSelectMultiple,
        help_text=gettext("Only analyst and supervisor can be held together."),
    )


class SignInForm(forms.Form):
    username = forms.CharField(
        label=gettext("User ID"), max_length=200, widget=forms.TextInput({"autofocus": True})
    )
    password = _password_field(gettext("Password"), "current-password")
    code = _code_field(
        gettext("From your authenticator app, if you have set up a second factor."), required=False
    )


class SignatureForm(forms.Form):
    """This form takes a user ID and password. A subclass's own fields come before them."""

    username = forms.CharField(
        label=gettext("User ID"), max_length=200, widget=forms.TextInput({"autocomplete": "off"})
    )
    password = _password_field(gettext("Password"), "new-password")  # keeps browsers from filling it in
    seen = forms.CharField(widget=forms.HiddenInput)

    unconfirmed_warning = UNCONFIRMED

    def __init__(self, data: Any, content: str) -> None:
        super().__init__(data, initial={"seen": content})
        self.order_fields([name for name in self.fields if name not in SignatureForm.base_fields])

    @property
    def credentials(self) -> Credentials:
        return Credentials(**{name: self.cleaned_data[name] for name in SignatureForm.base_fields})


class NewPasswordForm(_PasswordRulesMixin, forms.Form):
    password = _password_field(gettext("New password"), "new-password")
    again = _password_field(gettext("New password again"), "new-password")

    def clean_again(self) -> str:
        if self.cleaned_data["again"] != self.data.get("password"):
            raise form_error(coded("passwords_differ", "The two passwords differ."))
        return self.cleaned_data["again"]


class PasswordChangeForm(NewPasswordForm):
    current = _password_field(gettext("Current password"), "current-password")
    field_order = ["current"]


class FactorForm(forms.Form):
    code = _code_field(gettext("The six digits that the app now shows."), required=True)
    current = _password_field(gettext("Your password"), "current-password")


class PolicyForm(RecordForm):
    reason = reason_field()

    class Meta(RecordForm.Meta):
        model = Policy
        fields = SETTINGS


class PasswordResetForm(_PasswordRulesMixin, forms.Form):
    password = _password_field(gettext("Temporary password"), "new-password")
    reason = reason_field()


class NewPersonForm(_PasswordRulesMixin, RecordForm):
    roles = _roles_field()
    password = _password_field(
        gettext("Temporary password"), "new-password", gettext("To be replaced at the first sign-in.")
    )

    class Meta(RecordForm.Meta):
        model = User
        fields = ["username", "name"]


class PersonForm(RecordForm):
    roles = _roles_field()
    reason = reason_field()

    class Meta(RecordForm.Meta):
        model = User
        fields = ["name", "roles", "is_active"]
