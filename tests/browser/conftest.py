import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.person import Person

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")  # no longer: Django refuses database work beside Playwright's event loop
def chromium():
    names = (os.environ.get("TEST_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("Chromium is not on the PATH or in TEST_CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def visitor(chromium):
    """Opens a browser window of its own on a server. Any script or policy error fails the test."""
    people = []

    def open_window(address):
        context = chromium.new_context(base_url=address, viewport={"width": 1366, "height": 768})
        people.append(Person(context.new_page()))
        return people[-1]

    yield open_window
    for person in people:
        person.page.context.close()
    assert [error for person in people for error in person.errors] == []


@pytest.fixture
def demo_user(demo_lab, visitor):
    """Signs one of the demo lab's accounts in."""
    address = demo_lab.serve()
    return lambda username: visitor(address).sign_in(username, demo_lab.passwords[username])
