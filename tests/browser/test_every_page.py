"""Each kind of page that a role can reach by links, at 1366 × 768."""

import re
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe

DOWNLOADS = re.compile(r"/(pdf|raw|bundle|report|slices|extract|toml)/$|^/(api|static)/")
LINKS = "() => [...document.querySelectorAll('a[href]')].map(link => link.href)"
TOO_WIDE = "() => document.documentElement.scrollWidth > innerWidth"


def kind(address):
    return re.sub(r"\d+", "N", urlsplit(address).path)


@pytest.mark.parametrize(
    ("role", "fewest"), [("analyst", 55), ("supervisor", 50), ("auditor", 30), ("administrator", 12)]
)
def test_no_page_has_a_script_error_a_serious_axe_finding_or_a_sideways_scroll(demo_user, role, fewest):
    person, axe = demo_user(role), Axe()
    page, faults = person.page, []
    waiting, seen = [page.url, f"{page.url}search/?q=PA-0101"], {"/"}
    while waiting:
        address = waiting.pop(0)
        if not page.goto(address).ok:
            faults.append((address, "a link that leads nowhere"))
        person.ready().look()
        for found in axe.run(page).response["violations"]:
            if found["impact"] in ("serious", "critical"):
                faults.append((kind(address), found["id"], found["nodes"][0]["html"][:200]))
        faults += [(kind(address), "too wide")] * page.evaluate(TOO_WIDE)
        for link in page.evaluate(LINKS):
            if kind(link) not in seen and not DOWNLOADS.search(kind(link)):
                seen.add(kind(link))
                waiting.append(link)
    assert faults == []
    assert len(seen) >= fewest
