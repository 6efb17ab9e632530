"""These URLs lead to signing in, to people's accounts and to the security policy."""

from django.urls import path

from chromlims.accounts.views import own_account, people, policy

app_name = "accounts"
urlpatterns = [
    path("sign-in/", own_account.sign_in, name="sign_in"),
    path("sign-out/", own_account.sign_out, name="sign_out"),
    path("session/", own_account.session, name="session"),
    path("password/", own_account.password, name="password"),
    path("second-factor/", own_account.factor, name="factor"),
    path("security/", policy.show, name="policy"),
    path("security/edit/", policy.edit, name="policy_edit"),
    path("people/", people.people, name="people"),
    path("people/new/", people.add, name="add"),
    path("people/<int:pk>/", people.person, name="person"),
    path("people/<int:pk>/edit/", people.edit, name="edit"),
    path("people/<int:pk>/reset/", people.reset, name="reset"),
    path("people/<int:pk>/unlock/", people.unlock, name="unlock"),
    path("people/<int:pk>/reset-factor/", people.reset_factor, name="reset_factor"),
    path("people/<int:pk>/confirm/", people.confirm, name="confirm"),
]
