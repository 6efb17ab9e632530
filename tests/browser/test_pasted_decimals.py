from playwright.sync_api import expect


def test_one_answer_settles_the_decimal_mark_of_a_paste(demo_user, tmp_path):
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text(name)
    analyst = demo_user("analyst").open_sequence("Assay, released").click("Repeat")
    page = analyst.page
    page.get_by_label("Choose files").set_input_files(sorted(tmp_path.glob("*.csv")))
    analyst.click("Create").fill({"Dilution a.csv": "1.250"})
    analyst.paste(page.get_by_label("Weight (mg) a.csv"), [["49,133", "1.000"], ["50,207", "100"]])
    page.locator("[data-decimals] button").first.click()
    analyst.click("Save").is_told("table_saved")
    saved = {
        "Weight (mg) a": "49.133",
        "Weight (mg) b": "50.207",
        "Volume (mL) a": "1000",
        "Dilution a": "1.250",
    }
    for label, number in saved.items():
        expect(page.get_by_label(f"{label}.csv")).to_have_value(number)
