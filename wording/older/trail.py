"""An older trail entry names a changed field by its label, and a related record by its name."""

# By kind of record, the labels of release 0.1.0 that were not the field's name with spaces.
_FIELDS = {
    "audit.storedfile": {"SHA-256": "sha256", "bytes": "size"},
    "accounts.policy": {
        "shortest password (characters)": "min_length",
        "password expiry (days)": "expiry_days",
        "passwords remembered": "history_depth",
        "failures before lockout": "lockout_after",
        "idle sign-out (minutes)": "idle_minutes",
        "second factor required": "needs_factor",
    },
    "accounts.user": {
        "user ID": "username",
        "printed name": "name",
        "analyst": "is_analyst",
        "supervisor": "is_supervisor",
        "auditor": "is_auditor",
        "administrator": "is_administrator",
        "active": "is_active",
        "locked": "is_locked",
        "password set": "password_set_at",
        "earlier passwords": "old_passwords",
        "second factor": "factor",
        "last code used": "factor_step",
        "may confirm once while unconfirmed": "may_confirm_once",
    },
    "accounts.signature": {"record": "record_label"},
    "lab.laboratory": {
        "laboratory": "name",
        "a reviewer signs between analyst and approver": "needs_reviewer",
        "demonstration": "is_demo",
    },
    "lab.instrument": {"make and model": "model"},
    "lab.column": {
        "make and phase": "phase",
        "length (mm)": "length_mm",
        "inner diameter (mm)": "diameter_mm",
        "film (µm)": "film_um",
        "liquid phase (g)": "liquid_phase_g",
        "liquid phase (mL)": "liquid_phase_ml",
    },
    "lab.standardlot": {
        "potency (%)": "potency_percent",
        "declared Mw": "mw",
        "declared Mp": "mp",
        "least Mw": "mw_min",
        "greatest Mw": "mw_max",
        "least Mw of the high fraction": "high_min",
        "greatest Mw of the high fraction": "high_max",
        "least Mw of the low fraction": "low_min",
        "greatest Mw of the low fraction": "low_max",
    },
    "methods.methodversion": {"version": "number"},
    "samples.specification": {"version": "number"},
    "samples.specifiedtest": {"at least": "min", "at most": "max"},
    "samples.sample": {"expiry or retest date": "expires_on", "results due on": "due_on"},
    "sequences.sequence": {
        "method": "method_version",
        "injections planned": "planned",
        "stored calibration": "calibration",
    },
    "sequences.injection": {
        "sample name in the file": "stated_name",
        "operator in the file": "operator",
        "instrument in the file": "stated_instrument",
        "run time (min)": "run_min",
        "assumed": "read_notes",
        "excluded because": "excluded",
        "manual integration": "manual",
    },
    "sequences.typedvalue": {"determinations": "values", "original record": "source"},
    "sequences.run": {"run": "number", "method": "method_version"},
    "sequences.dextranfit": {"V0 (mL)": "void_ml", "Vt (mL)": "total_ml", "injections": "positions"},
    "inbox.arrival": {
        "sample name in the file": "stated_name",
        "acquired or written": "ran_at",
        "excluded because": "excluded",
    },
    "review.labcheck": {"what was found": "notes"},
    "review.answer": {"exception": "words", "answer": "text"},
    "oversight.trailreview": {"first entry": "first", "last entry": "last"},
    "api.token": {"expires": "expires_at", "revoked": "revoked_at"},
    "api.receipt": {"idempotency key": "request_key"},
}


def field_of(record_type: str, label: str) -> str:
    """Return the name of the field that an older entry gave this label."""
    return _FIELDS.get(record_type, {}).get(label, label.lower().replace(" ", "_"))


def endings_of_a_change_to(quoted_name: str) -> tuple[str, str]:
    """Return how an older entry's JSON ends a change to the record of that name, or to one of its parts.

    A part's name ended in its owner's, as "Assay of S-000001" does.
    """
    return f"{quoted_name}]", f" {quoted_name[1:]}]"
