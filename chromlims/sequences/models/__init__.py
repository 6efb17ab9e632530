"""These models store sequences, their runs, and the jobs that make the runs."""

from chromlims.sequences.models.job import UNFINISHED, WAITING, Job, JobState, Leased, Part, Worker
from chromlims.sequences.models.run import (
    NOT_EVALUATED,
    OUT_OF_SPECIFICATION,
    DextranFit,
    Result,
    Run,
    preflight_requested,
    run_requested,
    run_stored,
)
from chromlims.sequences.models.sequence import (
    EDITABLE,
    ENDED,
    SIGNED,
    Injection,
    InjectionLot,
    Sequence,
    State,
    TypedValue,
)
