"""An analyst follows a held result to its place, and integrates it by hand."""

import json
import subprocess
import sys
from pathlib import Path

from tests.browser.seeing import sees_message
from tests.browser.test_chromatogram import PLOT, click_at
from tests.browser.test_every_page import Inspection
from tests.held_back import NAME


def test_from_the_held_result_to_its_verdict(demo_lab, visitor):
    subprocess.run(
        [sys.executable, "-m", "tests.held_back"],
        input=json.dumps(demo_lab.passwords).encode(),
        env=demo_lab.env,
        cwd=Path(__file__).parents[2],
        check=True,
    )
    analyst = visitor(demo_lab.serve()).sign_in("analyst", demo_lab.passwords["analyst"])
    page = analyst.open_sequence(NAME).sees_chromatogram().page
    analyst.sees("Not accounted for").look()
    sees_message(analyst, "run_has_unevaluated_results", count=1)
    sees_message(analyst, "unaccounted_place", time=5.5, position=1)
    (inspection := Inspection()).check(analyst.ready(), "the held run")
    assert inspection.faults == []
    analyst.click("Integrate by hand").sees_chromatogram()
    with page.expect_response("**/chart/?from=*"):
        page.get_by_role("button", name="Show the place").click()
    page.wait_for_function(f"document.querySelector('{PLOT}')._fullLayout.xaxis.range[0] > 4.4")
    page.get_by_role("button", name="Add a peak", exact=True).click()
    for minutes in (5.35, 5.65):
        click_at(analyst, minutes)
    assert page.locator(PLOT).evaluate("e => e._fullLayout.xaxis.range[0]") > 4.4  # it stays on the place
    analyst.fill({"Reason": "It was missed."}).look().click("Apply and process")
    sees_message(analyst.sees("Run 2", "0.30 %"), "run_has_failing_results", count=1)
