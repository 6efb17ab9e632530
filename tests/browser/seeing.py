"""A message is recognised in the browser by its code."""

import time

from tests.messages import says

_PATIENCE_SECONDS = 10


def sees_message(person, code, /, **values):
    """Wait until the page holds this code's sentence, with these values."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not says(text := person.page.locator("main").text_content(), code, **values):
        assert time.monotonic() < deadline, f"{code} {values} is not in: {' '.join(text.split())}"
        person.page.wait_for_timeout(100)
