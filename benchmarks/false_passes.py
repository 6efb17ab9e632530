"""Count false passes and needless holds on seeded hard runs, under each integration algorithm.

    python benchmarks/false_passes.py [--seeds 2000] [--first 0] [--algorithm v2] [--list]
                                      [--disturbed | --unfamiliar]

Each seed is one simulated sequence (analysis/simulation/hard_runs.py), with a sample whose impurity is at
twice its limit and a clean one, which holds none or half the limit. The kind of limit goes round with the
seed, and every other round has a blank. Every fifth seed also gives six replicates, for the main peak's area
RSD. With --disturbed, the impurity stands on a step, a corner or a dip (disturbed_runs.py, beside it).
With --unfamiliar, that has a shape which the second look does not fit.
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from analysis.checks.method import Method
from analysis.core.trace import Recording, Trace
from analysis.method.integration import Algorithm
from analysis.process import process
from analysis.results.output import Result, SequenceResult
from analysis.sequence.table import Injection
from analysis.simulation.disturbed_runs import DISTURBANCES, UNFAMILIAR_DISTURBANCES, disturbed_run
from analysis.simulation.hard_runs import HardRun, hard_run

KINDS = ("named", "unspecified", "total", "against_reference", "external", "purity")
REPLICATES = 6
RSD_TARGET = 0.1  # per cent
HELD = "held by the second look"


@dataclass(frozen=True)
class Judged:
    """The limited result of each sample. None where the sequence gave none."""

    kind: str
    impure: Result | None
    clean: Result | None


def kind_of(run: HardRun) -> str:
    return KINDS[run.seed % len(KINDS)]


def has_blank(run: HardRun) -> bool:
    return bool(run.seed // len(KINDS) % 2)


def group_of(run: HardRun) -> str:
    named = "named" if kind_of(run) in ("named", "against_reference", "external") else "unnamed"
    return f"{named}, {'with a' if has_blank(run) else 'no'} blank"


def method_for(run: HardRun, algorithm: str, kind: str) -> Method:
    """The method that a lab would write: default settings, with the solvent front and the wash inhibited."""
    window, limit = run.impurity_width_min / 2, f"{run.limit_percent:.2f}"
    components: list[dict[str, Any]] = [
        {"name": "Drug", "rt_min": run.main_min, "window_min": window, "main": True},
        {"name": "Impurity", "rt_min": run.impurity_min, "window_min": window},
    ]
    quantitation = {
        "technique": "impurities",
        "impurity_basis": "diluted_reference" if kind == "against_reference" else "area_percent",
        "reporting_threshold_percent": "0.05",
    }
    limited = {"quantity": "percent", "component": "Impurity", "max": limit}
    if kind in ("unspecified", "total"):
        quantity = "unspecified_percent" if kind == "unspecified" else "total_impurities_percent"
        components, limited = components[:1], {"quantity": quantity, "max": limit}
    elif kind == "external":
        quantitation, limited = {}, limited | {"quantity": "amount"}
    elif kind == "purity":
        components, quantitation = components[:1], {"technique": "normalisation"}
        limited = {"quantity": "percent", "component": "Drug", "min": f"{100 - run.limit_percent:.2f}"}
    events: list[dict[str, Any]] = [{"event": "inhibit", "start_min": 0, "end_min": run.front_end_min}]
    if run.wash_start_min:
        events.append({"event": "inhibit", "start_min": run.wash_start_min})
    return Method.model_validate(
        {
            "name": "Impurities",
            "components": components,
            "integration": {"algorithm": algorithm, "events": events},
            "quantitation": quantitation,
            "limits": [limited],
        }
    )


def processed(method: Method, injections: Sequence[tuple[dict[str, Any], Trace]]) -> SequenceResult:
    rows = [Injection(file=f"{n}.csv", **row) for n, (row, _) in enumerate(injections, 1)]
    return process(method, rows, lambda position: Recording((injections[position - 1][1],)))


def injections_for(run: HardRun) -> list[tuple[dict[str, Any], Trace]]:
    kind, limit, turn = kind_of(run), run.limit_percent, run.seed // len(KINDS)
    injections: list[tuple[dict[str, Any], Trace]] = []
    if has_blank(run):
        injections.append(({"type": "blank"}, run.trace(strength=0, injection=2)))
    if kind == "against_reference":
        injections.append(({"type": "standard", "percent_of_test": 1}, run.trace(strength=0.01, injection=3)))
    elif kind == "external":  # the impurity at its limit, beside 1 % of the drug
        standard = run.trace(100 * limit, strength=0.01, injection=3)
        injections.append(({"type": "standard", "amounts": {"Impurity": limit}}, standard))
    return [
        *injections,
        ({"type": "sample", "sample": "impure"}, run.trace(2 * limit)),
        ({"type": "sample", "sample": "clean"}, run.trace(limit / 2 if turn // 2 % 2 else 0, injection=1)),
    ]


def judged(run: HardRun, algorithm: str) -> Judged:
    method = method_for(run, algorithm, kind_of(run))
    limit = method.limits[0]
    rows = {
        result.sample: result
        for result in processed(method, injections_for(run)).results
        if (result.quantity, result.component) == (limit.quantity, limit.component)
    }
    return Judged(kind_of(run), rows.get("impure"), rows.get("clean"))


def main_area_rsd(run: HardRun, algorithm: str) -> float:
    """Per cent, over replicates with the impurity at its limit. Infinite if one has no main peak."""
    traces = (run.trace(run.limit_percent, injection=10 + n) for n in range(REPLICATES))
    output = processed(method_for(run, algorithm, "total"), [({"type": "suitability"}, t) for t in traces])
    areas = [n.peak.area for i in output.injections for n in i.peaks if n.component == "Drug"]
    return float(100 * np.std(areas, ddof=1) / np.mean(areas)) if len(areas) == REPLICATES else np.inf


def outcome(result: Result | None) -> str:
    if result and result.unaccounted:
        return HELD
    return (result.verdict if result else None) or "no result"


def report(algorithm: str, seeds: range, listed: bool) -> bool:
    """Print one algorithm's figures, and give whether no impure sample conformed."""
    impure: Counter[str] = Counter()
    clean: Counter[str] = Counter()
    groups: dict[str, Counter[str]] = {}
    rsds = []
    for seed in seeds:
        run = hard_run(seed)
        found = judged(run, algorithm)
        impure[outcome(found.impure)] += 1
        clean[outcome(found.clean)] += 1
        groups.setdefault(group_of(run), Counter())[outcome(found.clean)] += 1
        if seed % 5 == 0:
            rsds.append(main_area_rsd(run, algorithm))
            if listed and rsds[-1] >= RSD_TARGET:
                print(f"RSD {rsds[-1]:.2f} %: {run.describe()}")
        for name, result in (("impure", found.impure), ("clean", found.clean)):
            if listed and (outcome(result) == "conforms") == (name == "impure"):
                said = f"{result.reported} ({run.limit_percent}). {result.why or ''}" if result else ""
                print(f"{name}, {outcome(result)}, {found.kind}: {run.describe()}: {said}")
    print(f"{algorithm}: {len(seeds)} simulated sequences")
    print(f"  at twice the limit: {impure['conforms']} conform; {dict(impure.most_common())}")
    print(f"  clean: {clean['conforms']} conform")
    for group, count in (
        (HELD, clean[HELD]),
        ("otherwise not evaluated", clean["not_evaluated"] + clean["no result"]),
        ("falsely out of specification", clean["out_of_specification"]),
    ):
        print(f"    {group}: {count} ({100 * count / len(seeds):.2f} %)")
    for group, counts in sorted(groups.items()):
        print(f"    {group}: of {counts.total()}, {dict(counts.most_common())}")
    if rsds:
        median, high = np.quantile(rsds, [0.5, 0.95], method="higher")
        under = sum(rsd < RSD_TARGET for rsd in rsds)
        print(f"  main area RSD: median {median:.3f} %, 95th centile {high:.3f} %; ", end="")
        print(f"under {RSD_TARGET} % in {under} of {len(rsds)}")
    return not impure["conforms"]


def report_disturbed(algorithm: str, seeds: range, listed: bool, kinds: Sequence[str]) -> bool:
    """Print the figures for impurities on a disturbance, and give whether no impure sample conformed."""
    groups: dict[str, Counter[str]] = {}
    for run in (disturbed_run(seed, kinds) for seed in seeds):
        found = judged(run, algorithm)
        passed = outcome(found.impure) == "conforms"
        groups.setdefault(group_of(run), Counter()).update(
            {"runs": 1, "impure": passed, outcome(found.clean): 1}
        )
        if listed and passed:
            print(f"impure, conforms, {group_of(run)}: {run.describe()}")
    print(f"{algorithm}: {len(seeds)} simulated sequences with the impurity on one of: {', '.join(kinds)}")
    for group, counts in sorted(groups.items()):
        print(f"  {group}: of {counts['runs']}, {counts['impure']:d} at twice the limit conform; ", end="")
        print(f"clean: {counts['conforms']} conform, {counts['out_of_specification']} out of specification")
    return not any(counts["impure"] for counts in groups.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--algorithm", choices=get_args(Algorithm), help="default: each in turn")
    parser.add_argument("--list", action="store_true", help="name every seed that goes wrong")
    parser.add_argument("--disturbed", action="store_true", help="put the impurity on a disturbance")
    parser.add_argument("--unfamiliar", action="store_true", help="likewise, on one of another shape")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    algorithms = [options.algorithm] if options.algorithm else get_args(Algorithm)
    if options.disturbed or options.unfamiliar:
        kinds = UNFAMILIAR_DISTURBANCES if options.unfamiliar else DISTURBANCES
        sound = [report_disturbed(algorithm, seeds, options.list, kinds) for algorithm in algorithms]
    else:
        sound = [report(algorithm, seeds, options.list) for algorithm in algorithms]
    raise SystemExit(0 if all(sound) else 1)


if __name__ == "__main__":
    main()
