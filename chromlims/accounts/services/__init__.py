"""These services change people, their credentials and the security policy."""

from chromlims.accounts.services.credentials import (
    change_password,
    reset_administrator,
    reset_factor,
    reset_password,
    set_up_factor,
    unlock,
    unlock_administrator,
)
from chromlims.accounts.services.guards import acting, require_reason, require_role
from chromlims.accounts.services.people import change_person, create_first_administrator, create_person
from chromlims.accounts.services.policy import change_policy, intact_policy
from chromlims.accounts.services.sessions import check_password, sign_in, sign_out, time_out
