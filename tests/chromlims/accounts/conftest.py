from datetime import timedelta

import pytest
from django.utils import timezone

from chromlims.accounts import services, signing
from chromlims.roles import EVERYONE


@pytest.fixture
def later(monkeypatch):
    """Stops the clock, and moves it on."""
    clock = [timezone.now()]
    monkeypatch.setattr(timezone, "now", lambda: clock[0])

    def move(**span):
        clock[0] += timedelta(**span)

    return move


@pytest.fixture
def policy(bench):
    return lambda **values: services.change_policy(bench.administrator, "Our procedure.", **values)


@pytest.fixture
def signs(bench):
    """The step that every signature begins with."""
    return lambda user: signing.authenticate(user, EVERYONE, bench.credentials(user, ""))
