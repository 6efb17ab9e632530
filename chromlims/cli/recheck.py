"""`chromlims recheck` lists the approved results that this release would hold back or change."""

import json
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chromlims.cli.printing import print_facts, print_line
from chromlims.cli.startup import lab_opened, require_lab
from wording import coded, gettext
from wording.facts import facts_of

if TYPE_CHECKING:
    from chromlims.proof.comparison import Figure
    from chromlims.recheck.models import ListedResult, Recheck

_FORMAT = 1
_NOT_RECOMPUTED, _NOT_CONFIRMED = 1, 3
_CHUNK_SIZE = 500


def recheck(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
) -> None:
    """Compute approved results again, and list those that no longer stand. It changes none of them.

    Exits 0 if all stand, 3 if some do not, and 1 if some could not be computed again. After an
    interruption, it goes on where it stopped.
    """
    require_lab()
    with lab_opened("recheck"):
        from chromlims.recheck import services
        from chromlims.recheck.models import NOT_RECOMPUTED, listed_results

        finished = services.run_recheck(lambda under_way: print_line(under_way.progress, sys.stderr))
        listed = listed_results(finished).iterator(_CHUNK_SIZE)
        if as_json:
            print(json.dumps(_recheck_json(finished) | {"listed": [_result_json(row) for row in listed]}))
        else:
            for row in listed:
                _print_result(row)
            _print_summary(finished)
        if finished.listed.filter(change=NOT_RECOMPUTED).exists():
            raise typer.Exit(_NOT_RECOMPUTED)
        if finished.listed.exists():
            raise typer.Exit(_NOT_CONFIRMED)


def _print_result(row: "ListedResult") -> None:
    from chromlims.recheck.blocks import listed_result_status

    test, finding = row.result.test, listed_result_status(row).text
    print_line(
        coded(
            "recheck_listed_result",
            "{finding}: {test} of {sample}, {product}, lot {lot}",
            finding=finding,
            test=test.test.name,
            sample=test.sample,
            product=test.sample.product,
            lot=test.sample.lot,
        )
    )
    certificates = [f"{certificate} ({certificate.validity_label})" for certificate in row.certificates]
    facts = [
        (gettext("Run"), row.result.run.display_name),
        (gettext("As approved"), row.describe(row.then)),
        (gettext("This release"), row.describe(row.now)),
        (gettext("Cause"), row.cause_message),
        (gettext("Certificates"), ", ".join(certificates) or gettext("none")),
    ]
    print_facts([(label, text) for label, text in facts if text], indent="  ")
    print()


def _print_summary(finished: "Recheck") -> None:
    from chromlims.proof.versions import describe_versions

    print_line(
        coded(
            "recheck_made_by",
            "{recheck}, by {versions}.",
            recheck=finished,
            versions=describe_versions(finished.versions),
        )
    )
    print_line(finished.summary())
    if finished.listed.exists():
        print_line(
            coded(
                "recheck_tell_supervisor",
                "Nothing was changed. Tell a supervisor, who can see this list under Lab > Recheck.",
            )
        )


def _recheck_json(finished: "Recheck") -> dict[str, Any]:
    return {
        "format": _FORMAT,
        "recheck": finished.pk,
        "started_at": finished.started_at.isoformat(),
        "finished_at": finished.finished_at and finished.finished_at.isoformat(),
        "versions": finished.versions,
        "runs": finished.done,
        "results": finished.results,
    }


def _result_json(row: "ListedResult") -> dict[str, Any]:
    test, run = row.result.test, row.result.run
    return {
        "finding": row.change,
        "cause": row.cause,
        **_messages_json(cause=row.cause_message),
        "sample": test.sample.number,
        "product": test.sample.product.display_name,
        "lot": test.sample.lot,
        "test": test.test.name,
        "sequence": run.sequence.number,
        "run": run.number,
        "approved": _figure_json(row.then),
        "recomputed": _figure_json(row.now) if row.now else None,
        "certificates": [
            {"number": certificate.number, "status": certificate.validity} for certificate in row.certificates
        ],
    }


def _figure_json(figure: "Figure") -> dict[str, Any]:
    fields = {name: getattr(figure, name) for name in ("value", "reported", "unit", "verdict")}
    return fields | _messages_json(reported=figure.reported)


def _messages_json(**sentences: str | None) -> dict[str, Any]:
    """Return the codes and values of these fields' sentences, if any has some."""
    messages = {name: facts for name, sentence in sentences.items() if (facts := facts_of(sentence))}
    return {"messages": messages} if messages else {}
