from playwright.sync_api import expect

from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv

PLOT = "[data-standard] .plot"


def click_peak(page, minutes):
    box = page.locator(f"{PLOT} .nsewdrag").bounding_box()
    left, right = page.locator(PLOT).evaluate("e => e._fullLayout.xaxis.range")
    page.mouse.click(
        box["x"] + box["width"] * (minutes - left) / (right - left), box["y"] + box["height"] / 2
    )


def test_peaks_are_named_by_mouse_and_keyboard_and_become_a_method(demo_user, tmp_path):
    peaks = [SimulatedPeak(at, area, 0.04) for at, area in ((1.1, 60), (3.5, 200), (4, 1000), (5.2, 300))]
    (tmp_path / "std.csv").write_bytes(to_csv(chromatogram(peaks, minutes=7, noise=0.005)))
    analyst = demo_user("analyst").go("/methods/").look().click("From a standard").look()
    page = analyst.page
    page.get_by_label("A standard's chromatogram").set_input_files(tmp_path / "std.csv")
    analyst.click("Show its peaks")
    click_peak(page, 3.5)
    expect(page.get_by_label("Name of the peak at 3.500 min")).to_be_focused()
    page.keyboard.type("Theobromine")
    page.keyboard.press("Enter")
    page.keyboard.type("Caffeine")
    expect(page.locator(PLOT)).to_contain_text("Caffeine (main) 4.000")
    click_peak(page, 5.2)
    expect(page.get_by_label("Name of the peak at 5.200 min")).to_be_focused()
    page.get_by_label("Main peak at 3.500 min").click()
    expect(page.locator(PLOT)).to_contain_text("Theobromine (main) 3.500")
    page.keyboard.press("ArrowDown")
    expect(page.get_by_label("Main peak at 4.000 min")).to_be_checked()
    analyst.look().click("Fill the editor").fill({"Name": "Caffeine assay"}).look().click("Save the draft")
    expect(analyst.row("Caffeine", "0.12", "Yes")).to_be_visible()
    expect(analyst.row("Resolution", "Caffeine", "Theobromine")).to_be_visible()


def test_a_template_is_completed_then_exported_and_imported_as_the_next_version(demo_user, tmp_path):
    analyst = demo_user("analyst").go("/methods/").click("New method").click("From a template").look()
    page = analyst.page
    analyst.click("GC internal standard").look().fill({"Name": "Ethanol by GC"})
    rows = page.locator("[data-grid=components] tbody tr")
    analyst.fill(
        {"Name": "Ethanol", "Retention time (min)": "3,1", "Internal standard": "Acetone"}, rows.first
    )
    analyst.fill({"Name": "Acetone", "Retention time (min)": "2,4"}, rows.last).click("Save the draft")
    supervisor = demo_user("supervisor").go(page.url).click("Approve").sign("Sign and approve")

    (tmp_path / "gc.toml").write_bytes(analyst.download("Export as TOML").replace(b"3.1", b"3.25"))
    analyst.go(page.url).click("Make a new version").click("Import a file").look()
    page.get_by_label("Method file (TOML)").set_input_files(tmp_path / "gc.toml")
    analyst.click("Fill the editor").fill({"Reason for the change": "A longer column."}).click(
        "Save the draft"
    )
    analyst.look().click("Compare versions").look()
    supervisor.go(page.url).click("Back to version 2").click("Approve").sees("A longer column.").look()
    expect(supervisor.row("Ethanol: Retention time", "3.1", "3.25")).to_be_visible()


def test_the_integration_controls_are_set_in_the_editor_and_follow_the_algorithm(demo_user):
    analyst = demo_user("analyst").go("/methods/new/?template=assay").fill({"Name": "Isomers"})
    page = analyst.page
    analyst.fill(
        {"Name": "Drug", "Retention time (min)": "4"}, page.locator("[data-grid=components] tbody tr").first
    )
    for heading in ("Integration", "Timed events"):
        page.locator("summary").get_by_text(heading, exact=True).click()
    rare, ratio = page.get_by_text("where peaks start and end"), page.locator("[name=integration-skim_ratio]")
    horizontal = page.locator("[name=integration-baseline] option[value=horizontal]")
    expect(ratio).to_be_hidden()
    analyst.fill({"Algorithm": "First (v1)"})
    expect(rare).to_be_hidden()
    expect(horizontal).to_have_attribute("hidden", "")
    analyst.fill({"Algorithm": "Second (v2)", "Baseline": "Horizontal baseline"})
    rare.click()
    analyst.fill({"Skim ratio": "1", "Peak starts at (% of height)": "0,5", "Peak ends at (% of slope)": "2"})
    rows = page.locator("[data-grid=integration_events] tbody tr")
    for cells in (
        {"Event": "Sum the peaks", "From (min)": "1", "To (min)": "2,5"},
        {"Event": "Forced drop line", "From (min)": "4,3"},
        {"Event": "Peak ends at (% of height)", "From (min)": "5", "Value": "60"},
    ):
        page.get_by_role("button", name="Add a row to Timed events").click()
        analyst.fill(cells, rows.last)
    expect(rows.nth(-2).get_by_label("To (min)")).to_be_hidden()
    analyst.click("Save the draft").look()
    expect(page.locator(".field").filter(has=ratio)).to_contain_text("This must be at least 2.")
    expect(rows.last.locator("[data-column=value]")).to_contain_text("from 0 to 50")
    analyst.fill({"Skim ratio": "10", "Algorithm": "First (v1)"}).fill({"Value": "5"}, rows.last)
    analyst.click("Save the draft").look()
    expect(page.locator(".field").filter(has=ratio).get_by_text("v1 does not have this")).to_be_visible()
    analyst.fill({"Algorithm": "Second (v2)"}).click("Save the draft").sees("Horizontal baseline").look()
    expect(analyst.row("Sum the peaks", "2.5")).to_be_visible()
    assert b"start_height_percent = 0.5" in analyst.download("Export as TOML")
