"""A method of release 0.1.0 is compared with the newest integration algorithm, and moved to it."""

import json
import shutil
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.seeing import sees_message

RELEASE = Path(__file__).parents[1] / "compatibility" / "0.1.0"


def test_an_analyst_compares_and_moves_and_a_supervisor_approves(empty_lab, visitor):
    shutil.unpack_archive(RELEASE / "home.tar.xz", empty_lab.home)
    assert empty_lab.run("upgrade").returncode == 0
    address, passwords = empty_lab.serve(), json.loads((RELEASE / "expected.json").read_text())["passwords"]
    analyst, supervisor = (
        visitor(address).sign_in(name, passwords[name]) for name in ("analyst", "supervisor")
    )
    analyst.go("/methods/1/").sees("First (v1)").look().click("Compare algorithms").look()
    analyst.click("Compare old and new areas").look()
    expect(analyst.row("Content (Paracetamol)", "99.6 %", "Conforms").first).to_be_visible()
    found = Axe().run(analyst.page).response["violations"]
    assert [fault["id"] for fault in found if fault["impact"] in ("serious", "critical")] == []
    analyst.fill({"Reason for the change": "It finds riders."}).click(
        "Use the newest algorithm in a new version"
    ).sees("Second (v2)").look()
    supervisor.go(analyst.page.url).click("Approve").look()
    expect(supervisor.row("Algorithm", "First (v1)", "Second (v2)")).to_be_visible()
    sees_message(supervisor.sign("Sign and approve"), "version_approved", version="Paracetamol assay v2")
