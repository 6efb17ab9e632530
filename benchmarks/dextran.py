"""Does the dextran fit meet its targets whenever the column's true curve does, and how fast?

python benchmarks/dextran.py [COLUMNS]
"""

import sys
import time
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from analysis.checks.method import Method
from analysis.core.trace import Recording
from analysis.gpc.dextran import DextranCalibrator
from analysis.gpc.fit import fit
from analysis.gpc.reading import Reading
from analysis.gpc.simulate import DEXTRANS, GLUCOSE, Column, Polymer
from analysis.injection.channels import Blanks
from analysis.injection.measurement import measure
from analysis.sequence.table import Injection

SAMPLE = Polymer(40500, 1.55)


@dataclass(frozen=True)
class Trial:
    seed: int
    attainable: bool  # the true curve meets every target on the same slices
    why: str | None  # there is no calibration
    criterion: str = ""
    seconds: float = 0  # of the five-parameter fit
    error_percent: float | None = None  # of the sample's Mw, where the standards' labels are exact


def random_column(rng: np.random.Generator) -> Column:
    """Any falling curve that excludes 3 to 30 million g/mol, from a straight line to a strong S."""
    while True:
        b5, b3, turn = rng.uniform(-60, 150), rng.uniform(-14, 0), rng.uniform(0.3, 0.7)
        b2 = -3 * b3 * turn + rng.uniform(-1.5, 1.5)
        b1 = np.log((GLUCOSE - b5) / 10 ** rng.uniform(6.5, 7.5)) - b2 - b3
        k = np.linspace(-0.3, 1.1, 50)
        if (b1 + 2 * b2 * k + 3 * b3 * k**2).max() < -3:
            break
    void, width = rng.uniform(6, 16), rng.uniform(8, 18)
    return Column(
        *(b1, b2, b3, b5, void, void + width),
        flow_ml_min=rng.uniform(0.3, 1),
        broadening_ml=rng.choice([0, 1]) * rng.uniform(0.004, 0.014) * width,
        narrow_ml=0.006 * width,
        noise=10 ** rng.uniform(-3, -0.7),
        drift=rng.uniform(-3, 3),
    )


def trial(seed: int) -> Trial:
    """In every other column the labels are 3 to 5 % off, which leaves the fit little room."""
    rng = np.random.default_rng(seed)
    column, sections = random_column(rng), round(60 * (2000 / 60) ** rng.uniform())
    gpc = {"calibration": "dextran", "flow_ml_min": column.flow_ml_min, "sections": sections}
    method = Method.model_validate({"name": "Dextran", "convention": "ph_eur", "gpc": gpc})
    rows, traces = [Injection(file="", type="marker")], [column.marker(10 * seed)]
    for n, (mw, dispersity) in enumerate(DEXTRANS, 1):
        label = mw * (1 + seed % 2 * rng.choice([-1, 1]) * rng.uniform(0.03, 0.05))
        rows.append(Injection(file="", type="standard", mw=label))
        traces.append(column.broad(Polymer(mw, dispersity * rng.uniform(0.9, 1.15)), 10 * seed + n))
    rows.append(Injection(file="", type="sample", sample="A"))
    traces.append(column.broad(SAMPLE, 10 * seed + 9))

    def read(position: int) -> Recording:
        return Recording((traces[position - 1],))

    measured = [measure(method, p, row, read, Blanks(method, rows, read)) for p, row in enumerate(rows, 1)]
    calibrator = DextranCalibrator(method, measured, None)
    calibrator.calibrate()
    if not (calibrator.fit and calibrator.volumes):
        return Trial(seed, True, calibrator.why)  # a trace that cannot be read counts against the fit
    goals, (void, total) = calibrator.goals(), calibrator.volumes
    attainable = all(
        abs(goal.weight @ column.mass(void + goal.k * (total - void)) - goal.declared) <= goal.tolerance
        for goal in goals
    )
    start = time.process_time()
    criterion = fit(goals).criterion
    done = Trial(seed, attainable, calibrator.why, criterion, time.process_time() - start)
    if calibrator.curve is None or seed % 2:
        return done
    found = Reading(calibrator, calibrator.curve, measured[-1]).determine("mw").value or 0
    return replace(done, error_percent=100 * (found / SAMPLE.mw - 1))


def main(columns: int) -> int:
    trials = [trial(seed) for seed in range(columns)]
    attainable, others = [t for t in trials if t.attainable], [t for t in trials if not t.attainable]
    missed = [t for t in attainable if t.why]
    times = [1000 * t.seconds for t in trials if t.criterion]
    errors = [abs(t.error_percent) for t in trials if t.error_percent is not None]
    print(f"The true curve meets the targets on {len(attainable)} of {columns} columns")
    print(f"The fit meets them on {len(attainable) - len(missed)} of those")
    print(f"and on {sum(not t.why for t in others)} of the other {len(others)}")
    print(f"Least squares was not enough on {sum(t.criterion == 'minimax' for t in trials)}")
    print(f"Processor time of a fit: median {median(times):.1f} ms, longest {max(times):.1f} ms")
    print(
        f"Error of a sample's Mw under exact labels: median {median(errors):.2f} %, worst {max(errors):.2f} %"
    )
    for t in missed:
        print(f"Seed {t.seed}: {t.why}")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000))
