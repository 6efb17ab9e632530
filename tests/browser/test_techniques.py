import re

from playwright.sync_api import expect

from tests.chromlims.helpers import pdf_text


def test_an_impurity_sequence_goes_to_its_certificate(demo_user):
    analyst = demo_user("analyst").open_sequence("Impurities, to process").click("Edit the table").look()
    analyst.click("Save and process").sees("The run is valid.").sees_chromatogram()
    expect(analyst.row("Impurity J", "Conforms")).to_contain_text("below the reporting threshold")
    analyst.page.locator("summary", has_text="Impurity K").click()
    expect(analyst.page.locator("details[open]", has_text="Impurity K").last).to_contain_text(
        re.compile(r"= 1\.5\b")
    )
    analyst.look().click("Sign").sign("Sign as performed")

    supervisor = (
        demo_user("supervisor")
        .open_sequence("Impurities, to process")
        .click("Approve")
        .sign("Sign and approve")
    )
    supervisor.click(supervisor.row("PM-0202").get_by_role("link").inner_text())
    supervisor.click("Issue the certificate").sign("Sign and issue").sees("Conforms").look()
    printed = pdf_text(supervisor.download("Download the PDF"))
    for expected in ("≤ 0.15 % 0.12 %", "below the reporting threshold", "≤ 0.10 % 0.08 %", "≤ 0.5 % 0.3 %"):
        assert expected in printed


def test_the_method_form_shows_what_its_technique_uses(demo_user):
    analyst = demo_user("analyst").click("Methods").click("New method")
    page, components = analyst.page, analyst.page.locator("[data-grid=components]")
    expect(components.get_by_label("Internal standard")).to_be_hidden()
    expect(page.get_by_label("Reporting threshold (%)")).to_be_hidden()
    analyst.fill({"Name": "By ratio", "Technique": "Internal standard"})
    analyst.paste(components.get_by_label("Name"), [["Drug", 4], ["Marker", 6]])
    analyst.fill({"Internal standard": "Marker"}, components).look().click("Save the draft").sees(
        "Draft", "Marker"
    )
    analyst.click("Edit").fill({"Technique": "Normalisation"})
    expect(page.get_by_label("Curve", exact=True)).to_be_hidden()
    expect(components.get_by_label("Internal standard").first).to_be_visible()  # it is filled
