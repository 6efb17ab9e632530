from playwright.sync_api import expect


def test_a_form_outlives_its_session_and_is_sent_once(demo_user, demo_lab):
    analyst = (
        demo_user("analyst").click("Register a sample").fill({"Product": "Paracetamol, API", "Lot": "TWICE"})
    )
    page = analyst.page
    page.context.clear_cookies()
    page.get_by_role("button", name="Register").click()
    analyst.sees("no longer signed in")
    analyst.page = page.context.new_page()
    analyst.sign_in(analyst.username, analyst.password)
    analyst.page = page
    with page.expect_navigation():
        page.get_by_role("button", name="Register").dblclick()
    analyst.sees("TWICE")
    assert demo_lab.query("SELECT count(*) FROM samples_sample WHERE lot = 'TWICE'") == [(1,)]


def test_typing_counts_as_work_and_a_signed_out_page_hides_what_it_keeps(demo_user):
    analyst = demo_user("analyst")
    page = analyst.page
    page.clock.install()
    analyst.click("Register a sample").fill({"Lot": "KEPT"})
    page.clock.fast_forward(20_000)
    with page.expect_request("**/session/") as typing:
        page.keyboard.press("End")
    assert "x-background" not in typing.value.headers
    typing.value.response()
    page.context.clear_cookies()
    with page.expect_request("**/session/") as polling:
        page.clock.fast_forward(60_000)
    assert "x-background" in polling.value.headers
    expect(page.get_by_text("You are signed out.")).to_be_visible()
    expect(page.locator("main")).to_be_hidden()
    analyst.look().page = page.context.new_page()
    analyst.sign_in(analyst.username, analyst.password)
    page.clock.fast_forward(15_000)
    expect(page.locator("main")).to_be_visible()
    expect(page.get_by_label("Lot", exact=True)).to_have_value("KEPT")
