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
