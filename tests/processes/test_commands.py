import json
import socket
from urllib.request import urlopen

import pytest

from chromlims import cli
from chromlims.proof.verification import verify
from tests.chromlims.helpers import pdf_text
from tests.lab_process import DEMO_PORT, LabProcess, wait_for
from tests.messages import says


def test_the_demo_has_work_at_every_stage_and_marked_certificates(demo_lab):
    states = {state for (state,) in demo_lab.query("SELECT state FROM sequences_sequence")}
    assert states >= {"open", "processed", "returned", "submitted", "approved"}
    pdfs = demo_lab.query(
        "SELECT sha256 FROM audit_storedfile WHERE id IN (SELECT pdf_id FROM certificates_certificate)"
    )
    assert len(pdfs) >= 2
    for (sha256,) in pdfs:
        assert "DEMO" in pdf_text((demo_lab.home / "files" / sha256[:2] / sha256).read_bytes())


def test_a_demo_served_on_another_port_tells_where_its_qr_codes_lead(demo_lab):
    demo_lab.start("demo", "--port", "0")
    wait_for(lambda: says(demo_lab.output, "server_address"), "the server")
    assert says(demo_lab.output, "demo_made_on_other_port", address=f"http://127.0.0.1:{DEMO_PORT}")


def test_the_demo_run_again_changes_nothing_and_repeats_its_passwords(demo_lab):
    before = demo_lab.query("SELECT count(*) FROM audit_entry")
    again = demo_lab.run("demo", "--no-serve")
    assert (again.returncode, demo_lab.query("SELECT count(*) FROM audit_entry")) == (0, before)
    assert len(set(demo_lab.passwords.values())) == 4
    assert demo_lab.passwords["auditor"] in again.stdout


def test_verify_exits_1_and_names_the_record(demo_lab):
    assert demo_lab.run("verify").returncode == 0
    demo_lab.query("UPDATE lab_standardlot SET potency_percent = '90' WHERE id = 1")
    done = demo_lab.run("verify")
    assert done.returncode == 1
    assert says(done.stdout, "changed_outside", record="Standard lot 1 (Paracetamol RS-2041)")
    done = demo_lab.run("verify", "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["format"], answer["outcome"], answer["unlisted"]) == (1, 1, "failed", 0)
    assert [facts["code"] for facts in answer["messages"]["faults"]] == ["changed_outside"]
    assert says(answer["faults"][0], "changed_outside") and answer["head"].startswith(f"{answer['entries']}:")


def test_verify_makes_no_lab_where_there_is_none(empty_lab):
    done = empty_lab.run("verify")
    assert (done.returncode, says(done.stderr, "no_lab_in_folder"), empty_lab.home.exists()) == (
        2,
        True,
        False,
    )


def test_a_new_lab_has_no_account_and_the_demo_refuses_its_folder(empty_lab):
    with urlopen(empty_lab.serve()) as page:
        assert page.url.endswith("/setup/")
        assert empty_lab.output.split("code=")[1].split()[0] not in page.read().decode()
    refused = empty_lab.run("demo", "--no-serve")
    assert (refused.returncode, says(refused.stderr, "demo_folder_has_lab")) == (2, True)
    assert empty_lab.query("SELECT count(*) FROM accounts_user") == [(0,)]


def test_a_port_in_use_is_said_in_words(demo_lab):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = demo_lab.run("serve", "--port", str(taken.getsockname()[1]))
    assert (done.returncode, says(done.stderr, "port_unusable")) == (2, True)


def test_every_demo_bundle_and_pdf_verifies_where_there_is_no_lab(demo_lab, tmp_path):
    assert demo_lab.run("export", str(tmp_path / "out")).returncode == 0
    issued = demo_lab.query("SELECT number FROM certificates_certificate")
    for (number,) in issued:
        for kind in ("pdf", "zip"):
            report = verify((tmp_path / "out" / f"{number}.{kind}").read_bytes())
            assert (report.faults, report.unreproduced) == ([], []), number
    elsewhere, file = LabProcess(tmp_path / "elsewhere"), tmp_path / "out" / f"{issued[0][0]}.zip"
    ((fingerprint,),) = demo_lab.query("SELECT fingerprint FROM lab_signingkey")
    done = elsewhere.run("verify", str(file), "--signer", fingerprint.upper())
    assert (done.returncode, fingerprint in done.stdout, elsewhere.home.exists()) == (0, True, False)
    file.write_bytes(file.read_bytes() + b"\n")
    assert elsewhere.run("verify", str(file)).returncode == 1


def test_an_empty_signer_is_not_taken_for_any_signer(empty_lab):
    done = empty_lab.run("verify", "any.pdf", "--signer", "")
    assert (done.returncode, says(done.stderr, "fingerprint_malformed")) == (2, True)


def test_an_export_that_fails_lists_and_records_what_it_wrote(demo_lab, tmp_path):
    issued = demo_lab.query(
        "SELECT number, sha256 FROM certificates_certificate c JOIN audit_storedfile f ON f.id = evidence_id "
        "ORDER BY c.id"
    )
    (first, evidence), (second, _) = issued[:2]
    (demo_lab.home / "files" / evidence[:2] / evidence).unlink()
    assert demo_lab.run("export", str(tmp_path / "out")).returncode == 1
    assert first in (tmp_path / "out" / "certificates.csv").read_text(encoding="utf-8")
    (tmp_path / "cut" / f"{second}.pdf").mkdir(parents=True)
    assert demo_lab.run("export", str(tmp_path / "cut")).returncode == 2
    noted = demo_lab.query(
        "SELECT facts FROM audit_entry WHERE event = 'certificates.exported' ORDER BY number"
    )
    assert [json.loads(facts)["reason"]["values"] for (facts,) in noted] == [
        {"count": len(issued), "folder": str(tmp_path / "out")},
        {"count": 1, "folder": str(tmp_path / "cut")},
    ]


def test_a_backup_that_was_not_made_never_exits_1(demo_lab, tmp_path):
    (lock := demo_lab.home / "keys" / ".upgrade-lock").unlink(missing_ok=True)
    lock.mkdir()
    done = demo_lab.run("backup", str(tmp_path))
    assert (done.returncode, says(done.stderr, "path_unusable", filename=str(lock))) == (2, True)
    demo_lab.env["DATABASE_URL"] = "nonsense"
    done = demo_lab.run("backup", str(tmp_path))
    assert (done.returncode, says(done.stderr, "environment_setting_unusable")) == (2, True)


def test_nor_does_a_crash(monkeypatch, capsys):
    monkeypatch.setattr(cli, "app", lambda **options: 1 / 0)
    with pytest.raises(SystemExit) as stopped:
        cli.main()
    assert stopped.value.code == 2
    assert "ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.parametrize("command", [["upgrade"], ["serve", "--port", "0"]])
def test_a_labs_folder_on_the_wrong_database_starts_no_second_lab(demo_lab, tmp_path, command):
    demo_lab.env["DATABASE_URL"] = f"sqlite:///{tmp_path / 'other'}"
    done = demo_lab.run(*command)
    assert (done.returncode, says(done.stderr, "keys_without_database")) == (2, True)


def test_starting_does_not_load_the_pdf_signing_library(demo_lab):
    script = "import sys, chromlims.urls; print('pyhanko' in sys.modules)"
    assert demo_lab.run("manage", "shell", "-v", "0", "-c", script).stdout.strip() == "False"


def test_the_server_imports_a_watched_folder_by_itself(demo_lab):
    demo_lab.env["CHROMLIMS_WATCH_SECONDS"] = "0.2"
    demo_lab.serve()
    folder = demo_lab.home / "watched" / "HPLC-03"
    wait_for(folder.is_dir, "the folder")
    (folder / "new.csv").write_text("time_min,mAU\n" + "".join(f"{n / 100},{n % 7}\n" for n in range(200)))
    arrived = "SELECT state, note FROM inbox_arrival WHERE file_name = 'new.csv'"
    assert wait_for(lambda: demo_lab.query(arrived), "the import") == [("waiting", "")]


def test_the_operator_resets_an_administrator_with_a_reason(demo_lab):
    refused = demo_lab.run("allow-confirmation", "analyst", "--reason", "Too early.")
    assert refused.returncode == 2 and says(refused.stderr, "confirmed_witness_exists")
    assert (
        "Temporary password"
        in demo_lab.run("reset-administrator", "administrator", "--reason", "Lost.").stdout
    )
    last = demo_lab.query("SELECT actor_name, event, reason FROM audit_entry ORDER BY number DESC LIMIT 1")
    assert last == [("Server operator", "password.reset", "Lost.")]


@pytest.mark.parametrize("seconds", ["5m", "0", "nan"])
def test_a_time_that_is_no_number_of_seconds_is_refused(empty_lab, seconds):
    empty_lab.env["CHROMLIMS_LEASE_SECONDS"] = seconds
    done = empty_lab.run("manage", "check")
    assert done.returncode == 2 and "CHROMLIMS_LEASE_SECONDS" in done.stderr
