"""Size exclusion: calibrations, averages, band broadening and the pharmacopoeial dextran test."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from analysis.inputs import Load, RunInputs
    from analysis.results import SequenceResult


def slice_table(
    inputs: "RunInputs", result: "SequenceResult", position: int, load: "Load"
) -> tuple[list[str], list[list[float]]]:
    """An injection's slices, from its raw bytes and the run's calibration, or else InputError."""
    # Imported here: the method's schema imports this package.
    from analysis.gpc.export import slices_of

    return slices_of(inputs.method, inputs.injections, inputs.reader(load), result, position)
