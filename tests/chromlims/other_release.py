"""These helpers make the engine act as another release's would."""

from analysis import process
from analysis.stored import inputs
from chromlims.proof import versions

CAUSE = "A peak at 4.2 min is not accounted for."


def change_output(patch, change):
    """From now on, every run's output goes through `change`."""
    patch.setattr(inputs, "process", lambda *given, **options: change(process.process(*given, **options)))


def change_results(patch, change, only=lambda result: True):
    def changed(output):
        results = (r.model_copy(update=change(r)) if only(r) else r for r in output.results)
        return output.model_copy(update={"results": tuple(results)})

    change_output(patch, changed)


def shifted(factor):
    return lambda result: {"value": result.value * factor}


def held_back(result):
    return {"verdict": "not_evaluated", "why": CAUSE}


def upgrade(patch, **software):
    """The running software gets other versions, by default another release."""
    other = versions.running_software().model_copy(update=software or {"release": "99.0"})
    patch.setattr(versions, "running_software", lambda: other)


def bend_calibration(patch, factor):
    """Standards then give a response that is `factor` times as large."""

    def bent(curve):
        points = tuple(p.model_copy(update={"response": p.response * factor}) for p in curve.points)
        coefficients = tuple(factor * b for b in curve.coefficients)
        return (
            curve
            if curve.stored
            else curve.model_copy(update={"points": points, "coefficients": coefficients})
        )

    change_output(patch, lambda o: o.model_copy(update={"calibrations": tuple(map(bent, o.calibrations))}))
