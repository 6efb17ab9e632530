"""From an empty home to a certificate that an auditor follows back to its raw bytes."""

import hashlib
import re

from playwright.sync_api import expect

from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv
from tests.browser.seeing import sees_message
from tests.chromlims.helpers import pdf_text

TEMPORARY, OWN = "handed over in person", "a phrase of my own"
AREA_PER_MG_ML, CONTENT = 5000, 99.4
STANDARDS = [0.5, 0.501, 0.499, 0.5, 0.5]  # mg/mL, as injected


def instrument_files(folder):
    """Five standards of 99.5 % potency, then two preparations of the lot."""
    strengths = {f"std-{n}": mg_ml * 0.995 for n, mg_ml in enumerate(STANDARDS, 1)}
    strengths |= {f"B-77 prep {n}": weight * CONTENT / 1e4 for n, weight in enumerate((50.2, 49.7), 1)}
    for seed, (name, mg_ml) in enumerate(strengths.items(), 1):
        peaks = [SimulatedPeak(3.5, 200, 0.04), SimulatedPeak(4, AREA_PER_MG_ML * mg_ml, 0.04)]
        path = folder / f"{seed} {name}.csv"
        path.write_bytes(to_csv(chromatogram(peaks, minutes=6, noise=0.005, seed=seed)))
        yield path


def set_up_the_lab(lab, visitor):
    address = lab.serve()
    admin = visitor(address).go(re.search(r"/setup/\S+", lab.output)[0]).look()
    admin.fill({"Laboratory": "Release QC", "Time zone": "Asia/Kolkata", "Administrator's user ID": "admin"})
    admin.fill({"Printed name": "Administrator", "New password": OWN, "New password again": OWN})
    admin.click("Create the lab").look()
    people = []
    for role in ("Analyst", "Supervisor", "Auditor"):
        admin.click("Add a person").fill({"User ID": role, "Printed name": f"QC {role}", role: True})
        admin.fill({"Temporary password": TEMPORARY}).click("Save")
        person = visitor(address).sign_in(role, TEMPORARY)
        person.fill({"Current password": TEMPORARY, "New password": OWN, "New password again": OWN}).click(
            "Save"
        )
        person.password = OWN
        people.append(person)
    analyst, supervisor, _ = people
    analyst.click("Work").click("Sign in, and confirm each other's account")
    analyst.sees("Confirm QC")
    for witness, role in ((analyst, "Supervisor"), (supervisor, "Analyst"), (supervisor, "Auditor")):
        witness.click("Work").look().click(f"QC {role} ({role.lower()})").look()
        witness.sign("Sign and confirm").is_told("account_confirmed")
    analyst.click("Work")
    return people


def write_method_and_specification(analyst, supervisor):
    analyst.click("Register an instrument").fill({"Name": "HPLC-01"}).click("Register")
    analyst.click("Standards").click("New standard lot")
    analyst.fill({"Substance": "Drug", "Lot": "RS-9", "Potency (%)": "99,5"}).click("Register").look()
    analyst.click("Methods").click("New method").fill({"Name": "Assay"})
    components = analyst.page.locator("[data-grid=components]")
    expect(components).to_be_in_viewport(ratio=1)
    analyst.fill({"Name": "Drug", "Retention time (min)": "4,0"}, components).look()
    analyst.click("Save the draft").sees("Draft", "Resolution", "Tailing factor", "RSD of area").look()
    analyst.click("Products").click("New product").fill({"Name": "Drug API"}).click("Register")
    analyst.click("Write the specification").fill(
        {"Test": "Assay", "Result judged": "Assay: Content of Drug (%)"}
    )
    analyst.fill({"At least": "98,0", "At most": "102,0"}).look().click("Save the draft")
    supervisor.click("Work").click("Assay v1").click("Approve")
    supervisor.fill({"User ID": "supervisor", "Password": "not my password"}).click("Sign and approve")
    expect(supervisor.is_told("credentials_wrong").page.locator("form .notice.error")).to_be_in_viewport()
    for draft in ("Assay v1", "Drug API specification v1"):
        supervisor.click("Work").click(draft).click("Approve").look().sign("Sign and approve").is_told(
            "version_approved"
        )


def test_three_roles_take_a_sample_to_its_certificate(empty_lab, visitor, tmp_path):
    analyst, supervisor, auditor = set_up_the_lab(empty_lab, visitor)
    write_method_and_specification(analyst, supervisor)

    analyst.click("Work").click("Register a sample").fill({"Product": "Drug API", "Lot": "B-77"}).look()
    analyst.click("Register").sees("98.0 to 102.0 %", "Not tested yet").look()
    sample = analyst.page.locator("h1").inner_text()

    files = list(instrument_files(tmp_path))
    analyst.click("New sequence").page.get_by_label("Choose files").set_input_files(files)
    analyst.look().click("Create")
    expect(analyst.page.get_by_label("Sample 7 B-77 prep 2.csv")).to_have_value(f"{sample} (B-77)")
    analyst.paste(analyst.page.get_by_label("Standard lot 1 std-1.csv"), [["RS-9", "0,5"]] * 5)
    analyst.paste(
        analyst.page.get_by_label("Weight (mg) 6 B-77 prep 1.csv"), [["50,2", 100], ["49,7", "l00"]]
    )
    analyst.click("Save and process").sees("Correct the marked cells").look()
    analyst.fill({"Volume (mL) 7 B-77 prep 2.csv": "100"}).click("Save and process")

    sees_message(analyst, "run_is_valid")
    analyst.sees_chromatogram().look()
    expect(analyst.row("Content, Drug")).to_contain_text(
        re.compile(r"99\.4 %\s*98\.0 to 102\.0 %\s*Conforms")
    )
    expect(analyst.row("RSD of area")).to_contain_text(re.compile(r"0\.1 %\s*≤ 2\.0 %\s*Pass"))
    expect(analyst.page.locator(".chart.half .scatterlayer")).to_have_count(2)  # the curve and its residuals
    sequence = analyst.page.locator("h1").inner_text()
    analyst.click("Sign").fill({"User ID": "analyst", "Password": "not my password"}).click(
        "Sign as performed"
    )
    analyst.is_told("credentials_wrong").look().sign("Sign as performed").sees("Awaiting approval")

    supervisor.click("Work").look().click(sequence).click("Return")
    supervisor.fill({"Reason": "Confirm the weights."}).sign("Sign and return")
    analyst.click("Work").look().click(sequence).sees("Confirm the weights.").click("Sign").sign(
        "Sign as performed"
    )
    supervisor.click("Work").click(sequence).click("Review").is_told("exception_potency_unconfirmed")
    supervisor.fill({"Answer to exception 1": "As certified."}).sign("Sign and approve").sees("Approved")
    supervisor.click("Work").click(sample).click("Issue the certificate").look().sign("Sign and issue")
    certificate = supervisor.page.locator("h1").inner_text()

    auditor.click("Work").look().click(certificate).sees("Conforms", "QC Analyst", "UTC+05:30").look()
    printed = pdf_text(auditor.download("Download the PDF"))
    for expected in (
        certificate,
        "99.4 %",
        "Approved QC Supervisor",
        "Sequence returned",
        "Confirm the weights.",
    ):
        assert expected in printed
    raw = files[-1].read_bytes()
    assert auditor.download(files[-1].name) == raw
    auditor.sees(hashlib.sha256(raw).hexdigest()).click(f"{sequence} run 1").sees_chromatogram()
    auditor.click("Audit trail").look().fill({"Event": "Signing failed"}).click("Filter").sees(
        "QC Analyst", "1 to 2 of 2"
    )
    auditor.click("Check integrity").click("Check now").is_told("lab_intact").look()
    assert empty_lab.run("verify").returncode == 0
