"""Each kind of page that a role can reach by links, at 1366 × 768."""

import re
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe

pytestmark = pytest.mark.slow

DOWNLOADS = re.compile(r"/(pdf|raw|bundle|report|slices|extract|toml|N/results)/$|^/(api/vN|static)/")
# A record offers other steps in another state, so a link counts once for each state or work queue it is in.
LINKS = """() => [...document.querySelectorAll('a[href]')].map(link => {
    const cell = link.closest('td:first-child');
    const state = cell?.parentNode.querySelector('.badge') ?? cell?.closest('.queues > *')?.firstElementChild;
    return [link.href, state?.textContent ?? ''];
})"""
STATE = "() => document.querySelector('.heading .badge')?.textContent ?? ''"
TOO_WIDE = "() => document.documentElement.scrollWidth > innerWidth"
FAULT_IN_VIEW = """() => [...document.querySelectorAll('.errorlist, .notice.error')].some(fault => {
    const box = fault.getBoundingClientRect();
    return box.height && box.top >= 0 && box.top < innerHeight;
})"""
FEWEST = {"analyst": 74, "supervisor": 71, "auditor": 50, "administrator": 15}
NEEDED = {
    "/api/",
    "/c/code/",
    "/inbox/instruments/N/",
    "/methods/new/",
    "/methods/versions/N/approve/",
    "/samples/N/issue/",
    "/sequences/N/ Processed",
    "/sequences/N/review/",
    "/sequences/N/sign/",
    "/sequences/N/table/",
    "/trends/",
    "Register, with faults",
    "Save the draft, with faults",
    "Sign and approve, with faults",
}


def kind(address):
    return re.sub(r"\d+", "N", re.sub(r"^/c/.+", "/c/code/", urlsplit(address).path))


class Inspection:
    """Every role opens its pages; axe, which is slow, sees each kind once."""

    def __init__(self):
        self.axe, self.checked, self.faults = Axe(), set(), []

    def check(self, person, name):
        if person.page.evaluate(TOO_WIDE):
            self.faults.append((name, "too wide"))
        if name in self.checked:
            return
        self.checked.add(name)
        for found in self.axe.run(person.look().page).response["violations"]:
            if found["impact"] in ("serious", "critical"):
                self.faults.append((name, found["id"], found["nodes"][0]["html"][:200]))

    def send_unfinished(self, person):
        """A form that lacks a required value changes nothing, and must show why."""
        editor = person.page.url.endswith("/methods/new/")
        form = person.page.locator("#page-form" if editor else "#page-form:invalid")
        if not form.count():
            return
        button = form.locator(".buttons .primary").inner_text()
        if (name := f"{button}, with faults") not in self.checked:
            form.evaluate("form => form.noValidate = true")
            person.click(button)
            if not person.page.evaluate(FAULT_IN_VIEW):
                self.faults.append((name, "no fault in view"))
            self.check(person, name)

    def crawl(self, person):
        """Returns how many kinds of address the person was offered."""
        page, home = person.page, person.page.url
        waiting, seen = [home], {("/", "")}
        if page.get_by_role("search").count():
            waiting.append(f"{home}search/?q=PA-0101")
        while waiting:
            address = waiting.pop(0)
            if not page.goto(address).ok:
                self.faults.append((address, f"refuses the {person.username}, who has a link to it"))
            state = person.username if address == home else person.ready().page.evaluate(STATE)
            self.check(person.ready(), f"{kind(page.url)} {state}".strip())
            for link, badge in page.evaluate(LINKS):
                key = (kind(link), re.sub(r"\d+", "N", badge))
                if key not in seen and not DOWNLOADS.search(key[0]):
                    seen.add(key)
                    waiting.append(link)
            self.send_unfinished(person)
        return len({path for path, _ in seen})


def test_no_page_has_a_script_error_a_serious_axe_finding_or_a_sideways_scroll(demo_user):
    inspection = Inspection()
    reached = {role: inspection.crawl(demo_user(role)) for role in FEWEST}
    assert inspection.faults == []
    assert inspection.checked >= NEEDED
    assert all(reached[role] >= fewest for role, fewest in FEWEST.items()), reached
