"""The software that makes a run's numbers, for the run's own record."""

from functools import cache
from importlib.metadata import PackageNotFoundError, version

import numpy as np

from analysis.results.output import Software


@cache
def running_software() -> Software:
    """The release and the libraries that this process has loaded are named by their versions."""
    import scipy  # here, so that commands which make no run need not load it

    try:
        release = version("chromlims")
    except PackageNotFoundError:  # the engine also runs from a plain folder
        release = "unknown"
    return Software(release=release, numpy=np.__version__, scipy=scipy.__version__)
