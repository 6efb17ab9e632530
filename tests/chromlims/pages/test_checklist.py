from chromlims.lab.models import Laboratory
from chromlims.lab.services import set_up, setup_code
from chromlims.pages.blocks.checklist import checklist
from chromlims.roles import Role
from tests.builders.bench import Bench


def steps(user):
    """Each step's address and state."""
    (section,) = checklist(user.fresh())
    rows = section.blocks[0].rows
    return {step.text: (step.link, getattr(state, "text", state)) for step, _, state in rows}


def test_colleagues_are_led_to_confirm_each_other(db, lab_folder):
    confirming = "Sign in, and confirm each other's account"
    lab = Laboratory(name="QC", time_zone="UTC")
    bench = Bench(lab, set_up(setup_code(), lab, "admin", "Admin", "a phrase of my own"), {})
    analyst, supervisor = bench.enrol("analyst", Role.ANALYST), bench.enrol("supervisor", Role.SUPERVISOR)
    bench.enrol("a-reader", Role.AUDITOR)
    assert steps(bench.administrator)[confirming] == ("", "Next")
    for witness, holder in ((analyst, supervisor), (supervisor, analyst)):
        assert steps(witness)[confirming] == (f"/people/{holder.pk}/confirm/", "Next")
        bench.confirm(holder, by=witness)
    assert steps(analyst)[confirming] == ("", "Done")


def test_a_step_has_no_link_until_it_can_be_done(bench):
    found = steps(bench.analyst)
    assert found["Register an instrument"] == ("/instruments/new/", "Next")
    assert found["Register a sample"] == found["Process a sequence, and sign it"] == ("", "To do")
