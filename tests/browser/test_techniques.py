import re

from playwright.sync_api import expect

from analysis.core.labels import LABELS
from analysis.gpc.simulate import DEXTRANS, Polymer
from analysis.simulation.chromatograms import to_csv
from chromlims.ops.demo.dextran import COLUMN, PERFORMANCE
from tests.browser.seeing import sees_message
from tests.chromlims.helpers import pdf_text


def test_an_impurity_sequence_goes_to_its_certificate(demo_user):
    analyst = demo_user("analyst").open_sequence("Impurities, to process").click("Edit the table").look()
    sees_message(analyst.click("Save and process").sees_chromatogram(), "run_is_valid")
    expect(analyst.row("Impurity J", "Conforms")).to_contain_text("below the reporting threshold")
    analyst.page.locator("summary", has_text="Impurity K").click()
    expect(analyst.page.locator("details[open]", has_text="Impurity K").last).to_contain_text(
        re.compile(r"= 1\.5\b")
    )
    analyst.look().click("Sign").sign("Sign as performed")

    supervisor = (
        demo_user("supervisor")
        .open_sequence("Impurities, to process")
        .click("Review")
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


def test_a_dextran_lot_goes_from_its_files_to_its_certificate(demo_user, tmp_path):
    traces = {f"marker {n}": COLUMN.marker(900 + n) for n in (1, 2)}
    traces |= {f"std {mw}": COLUMN.broad(Polymer(mw, dispersity), mw) for mw, dispersity in DEXTRANS}
    traces |= {
        "performance": COLUMN.broad(PERFORMANCE, 903),
        "DX-0999": COLUMN.broad(Polymer(39_000, 1.5), 904),
    }
    files = [tmp_path / f"{n} {name}.csv" for n, name in enumerate(traces, 1)]
    for file, trace in zip(files, traces.values(), strict=True):
        file.write_bytes(to_csv(trace))

    analyst = demo_user("analyst").click("Register a sample")
    analyst.fill({"Product": "Dextran 40, For injection", "Lot": "DX-0999"}).click("Register").click(
        "New sequence"
    )
    analyst.fill(
        {"Method": "Dextran molecular mass v1", "Instrument": "SEC-01", "Column": "SEC-001", "Name": "Mine"}
    )
    analyst.page.get_by_label("Choose files").set_input_files(files)
    analyst.click("Create")
    lots = [[f"D-{name}"] for name in (4, 10, 40, 70, 250, "P")]
    analyst.paste(analyst.page.get_by_label(f"Standard lot {files[2].name}"), lots).look().click(
        "Save and process"
    )
    analyst.sees("Standards against ± 5 %", "Glucose against 180 ± 2").sees_chromatogram()
    sees_message(analyst, "run_is_valid")
    shaded = analyst.page.locator("section > figure", has_text="Differential distribution")
    shaded.scroll_into_view_if_needed()
    expect(shaded.locator(".scatterlayer .js-fill")).to_have_count(2)
    analyst.look().click("Sign").sign("Sign as performed")

    supervisor = demo_user("supervisor").open_sequence("Mine").click("Review").sign("Sign and approve")
    supervisor.click(supervisor.row("DX-0999").get_by_role("link").inner_text())
    supervisor.click("Issue the certificate").sign("Sign and issue")
    printed = pdf_text(supervisor.download("Download the PDF"))
    assert abs(int(re.search(r"35000 to 45000 g/mol (\d+) g/mol Conforms", printed)[1]) - 39_000) < 200


def test_choosing_a_gpc_calibration_makes_a_method_with_no_component(demo_user):
    analyst = demo_user("analyst").click("Methods").click("New method").fill({"Name": "Dextran 70"})
    analyst.page.locator("summary", has_text="GPC and dextran").click()
    analyst.fill({"GPC calibration": LABELS["dextran"], "Flow (mL/min)": "0,5"}).look()
    expect(analyst.page.get_by_label("Curve", exact=True)).to_be_hidden()
    analyst.click("Save the draft").sees("Draft", "10 % fractions")
