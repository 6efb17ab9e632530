import numpy as np
from playwright.sync_api import expect

from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv
from tests.analysis.formats.builders import ch
from tests.browser.seeing import sees_message

PLOT = "[data-chromatogram] .plot"


def plotted(person):
    return person.page.locator(PLOT).evaluate("e => e.data.map(({name, x, y}) => ({name, x, y}))")


def point_at(person, minutes):
    area = person.page.locator(f"{PLOT} .nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    left, right = person.page.locator(PLOT).evaluate("e => e._fullLayout.xaxis.range")
    return box["x"] + box["width"] * (minutes - left) / (right - left), box["y"] + box["height"] / 2


def click_at(person, minutes):
    person.page.mouse.click(*point_at(person, minutes))
    person.page.wait_for_timeout(600)  # plotly takes two clicks within 500 ms for a double click


def test_the_plot_and_its_table_are_linked_and_injections_overlay(demo_user):
    auditor = demo_user("auditor").open_sequence("Assay, released").sees_chromatogram()
    page = auditor.page
    click_at(auditor, 4.0)
    expect(page.locator(".peaks tr.chosen")).to_contain_text("Paracetamol")
    with page.expect_response("**/chart/?from=3.*"):
        page.locator(".peaks tr.chosen").press("Enter")
    page.get_by_label("Overlay injection 7", exact=True).check()
    expect(page.locator(f"{PLOT} .legend")).to_contain_text("7. S-")
    auditor.look()
    page.get_by_role("link", name="1. Blank").click()
    expect(page.locator("[data-chromatogram] figcaption")).to_contain_text("Injection 1:")


def test_clicks_on_the_plot_make_a_manual_integration(demo_user):
    analyst = demo_user("analyst").open_sequence("Ready to sign").sees_chromatogram()
    page = analyst.page
    page.get_by_role("link", name="7. Sample").click()
    analyst.sees("Injection 7:").click("Integrate by hand").sees_chromatogram()
    for tool, times in (
        ("Drop", [1.11]),
        ("Split", [3.51]),
        ("Move limits", [4.0, 3.8, 4.4]),
        ("Add a peak", [5.5, 5]),
    ):
        page.get_by_role("button", name=tool, exact=True).click()
        for minutes in times:
            click_at(analyst, minutes)
    page.get_by_role("button", name="Remove").last.click()  # there is nothing at 5 min after all
    analyst.fill({"Reason": "Trying each tool."}).look().click("Apply and process")
    analyst.sees("Run 2", "Injection 7:").sees_chromatogram().look()
    expect(page.locator(".peaks tbody tr")).to_have_count(3)
    series = {line["name"]: line for line in plotted(analyst)}
    assert min(series["Automatic baseline"]["x"]) < 1.1 < 3 < min(series["Manual baseline"]["x"])
    assert abs(max(series["Manual baseline"]["x"]) - 4.4) < 0.02


def test_a_million_points_are_thinned_and_zooming_brings_them_back(demo_user, tmp_path):
    trace = chromatogram(
        [SimulatedPeak(4, 2400, 0.04), SimulatedPeak(50, 60, 0.002)], minutes=100, rate_hz=167, noise=0.01
    )
    (tmp_path / "long blank.csv").write_bytes(to_csv(trace))
    analyst = (
        demo_user("analyst")
        .click("New sequence")
        .fill({"Method": "Paracetamol assay v1", "Instrument": "HPLC-01"})
    )
    analyst.page.get_by_label("Choose files").set_input_files(tmp_path / "long blank.csv")
    sees_message(
        analyst.click("Create").click("Save and process"),
        "no_injection_of_type",
        type="suitability or standard",
    )
    analyst.click("Process anyway").sees_chromatogram()
    whole = plotted(analyst)[0]
    assert len(whole["x"]) < 10_000
    narrow = np.abs(trace.time_min - 50) < 1
    assert {trace.signal.max(), trace.signal[narrow].max()} <= set(whole["y"])
    analyst.page.locator(".peaks tbody tr", has_text="50.000").click()
    in_view = "e => e.data[0].x.filter(t => Math.abs(t - 50) < 0.005).length >= 100"  # all 167 a second
    analyst.page.wait_for_function(in_view, arg=analyst.page.locator(PLOT).element_handle())


def test_a_folder_of_agilent_runs_gives_a_row_for_each_with_all_its_channels(demo_user, tmp_path):
    for run in ("001 blank.D", "002 std.D"):
        (folder := tmp_path / "runs" / run).mkdir(parents=True)
        for channel, nm in (("A", 254), ("B", 272)):
            (folder / f"DAD1{channel}.ch").write_bytes(
                ch(130, signal=f"DAD1{channel}, Sig={nm},4", sample=run[4:-2])
            )
    analyst = demo_user("analyst").click("New sequence")
    analyst.fill({"Method": "Paracetamol assay v1", "Instrument": "HPLC-01"}).click("Create")
    with analyst.page.expect_navigation():
        analyst.page.get_by_label("Choose a folder").set_input_files(tmp_path / "runs")
    expect(analyst.page.locator("table.grid tbody tr")).to_have_count(2)
    expect(analyst.page.get_by_label("Type runs/002 std.D")).to_have_value("standard")
    analyst.go(analyst.page.get_by_role("link", name="runs/002 std.D").get_attribute("href")).sees(
        "DAD1A", "DAD1B"
    ).look()
