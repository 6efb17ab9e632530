from playwright.sync_api import expect


def test_a_clean_sequence_is_approved_in_three_clicks_and_a_signature(demo_user):
    supervisor = demo_user("supervisor")
    supervisor.click(supervisor.row("Ready for approval").get_by_role("link").inner_text())
    supervisor.click("Review").sees("There are no exceptions.").sign("Sign and approve").sees("Approved.")


def test_a_supervisor_works_through_several_exceptions(demo_user):
    supervisor = demo_user("supervisor").open_sequence("Several exceptions").click("Review")
    page = supervisor.page
    kinds = [
        "Reprocessing",
        "Manual integration",
        "Not as planned",
        "Excluded injection",
        "Retyped values",
    ]
    expect(page.locator(".exception strong")).to_contain_text(kinds)
    for summary in page.locator(".exception summary").all():
        summary.click()
    expect(page.locator(".exception .legend")).to_contain_text("Automatic baseline")
    answers = {f"Answer to exception {n}": f"Seen: {kind}." for n, kind in enumerate(kinds, 1)}
    supervisor.look().fill(dict(list(answers.items())[:4])).sign("Sign and approve").sees(
        "first: retyped values"
    )
    supervisor.fill({"Answer to exception 5": "It matches the printout."}).sign("Sign and approve")
    supervisor.sees("Approved.", "Seen: Reprocessing.", "It matches the printout.")


def test_an_open_investigation_ends_in_a_certificate_that_does_not_conform(demo_user):
    analyst = demo_user("analyst")
    number = analyst.row("PA-0105").get_by_role("link").inner_text()
    analyst.click(number).click("Record Phase I")
    for answer in analyst.page.get_by_label("Yes", exact=True).all():
        answer.check()
    analyst.look().click("Record").sees("Phase I: the lab's check")

    supervisor = demo_user("supervisor").click(number).click("Plan retests")
    supervisor.fill({"Number of retests": "2", "Rationale": "As our procedure says."}).sign(
        "Sign the plan"
    ).look()
    supervisor.click("Conclude").fill({"Confirmed: the result stands": True, "Evidence": "The dryer failed."})
    supervisor.sign("Sign and conclude").sees("Confirmed")
    supervisor.open_sequence("Out of specification").click("Review")
    supervisor.fill({"Answer to exception 1": "Confirmed."}).sign("Sign and approve")
    supervisor.click(supervisor.row("PA-0105").get_by_role("link").inner_text()).click(
        "Issue the certificate"
    )
    supervisor.sees("DOES NOT CONFORM").sign("Sign and issue").sees("Does not conform", "96.8 %")
