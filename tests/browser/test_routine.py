"""A routine assay, repeated."""

from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv

COUNT_CLICKS = "addEventListener('mousedown', () => window.clicked(), true)"
AREA_PER_MG = 96  # in 100 mL


def trace(seed, mg):
    peaks = [SimulatedPeak(3.5, 120, 0.04), SimulatedPeak(4, AREA_PER_MG * mg, 0.045)] if mg else []
    return to_csv(chromatogram(peaks, minutes=6, noise=0.01, seed=seed))


def test_from_dropping_the_files_to_the_signature_takes_at_most_ten_clicks(demo_user, tmp_path):
    milligrams = {
        "blank": 0,
        **{f"std {n}": 25 * 0.998 for n in range(5)},
        "PA-0110 a": 24.75,
        "PA-0110 b": 25.74,
    }
    for n, (name, mg) in enumerate(milligrams.items(), 1):
        (tmp_path / f"{n} {name}.csv").write_bytes(trace(n, mg))
    analyst, clicks = demo_user("analyst"), []
    page = analyst.page
    page.expose_function("clicked", lambda: clicks.append(1))
    page.add_init_script(COUNT_CLICKS)

    analyst.open_sequence("Assay, released")
    clicks.clear()
    analyst.click("Repeat")
    page.get_by_label("Choose files").set_input_files(sorted(tmp_path.glob("*.csv")))
    analyst.click("Create").click("Copy the last layout").look()
    page.locator("[data-column='amount:Paracetamol'] input").nth(1).click()
    page.keyboard.type("0.25\n" * 5)
    page.locator("[data-column='weight_mg'] input").nth(6).click()
    page.keyboard.type("25.00\n26.00")
    analyst.click("Save and process").sees("99.0 %").is_told("run_is_valid")
    analyst.click("Sign").page.get_by_label("User ID").click()
    page.keyboard.type(analyst.username)
    page.keyboard.press("Tab")
    page.keyboard.type(analyst.password)
    analyst.click("Sign as performed").sees("Awaiting approval", "C18-001")
    assert 0 < len(clicks) <= 10
