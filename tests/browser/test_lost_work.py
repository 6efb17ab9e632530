from playwright.sync_api import expect

from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv


def test_chosen_files_and_typed_cells_are_not_lost_and_no_plot_is_misnamed(demo_user, tmp_path):
    analyst, asked = demo_user("analyst").open_sequence("Assay, released"), []
    page = analyst.page
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))

    held = []
    page.route("**/plotly.min.js", lambda route: held.append(route))
    with page.expect_request("**/plotly.min.js"):
        page.reload(wait_until="commit")
    page.get_by_role("link", name="1. Blank").click()
    expect(page.locator("[data-chromatogram] figcaption")).to_contain_text("Injection 1:")
    held[0].continue_()
    analyst.sees_chromatogram()

    file = tmp_path / "blank.csv"
    file.write_bytes(to_csv(chromatogram([SimulatedPeak(1, 40, 0.02, 0.02)], minutes=6)))
    analyst.click("Repeat").page.locator("[name=files]").set_input_files(file)
    page.locator("[name=name]").evaluate("box => box.value = 'x'.repeat(201)")
    analyst.click("Create").look()
    expect(page.locator("[data-kept]")).to_contain_text("blank.csv")
    analyst.fill({"Name": "Kept"}).click("Create").sees("blank.csv")

    weight = page.locator("[data-column=weight_mg] input")
    weight.fill("25.1")
    with page.expect_event("dialog"):
        page.get_by_role("link", name="Samples", exact=True).click(no_wait_after=True)
    expect(weight).to_have_value("25.1")
    analyst.click("Save").click("Samples")
    assert asked == ["beforeunload"]
