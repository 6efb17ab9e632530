"""These services sign sequences off, reopen them, and investigate out-of-specification results."""

from chromlims.review.services.sign_off import (
    APPROVAL,
    PERFORMED,
    RETURN,
    REVIEW,
    answer_exceptions,
    approve,
    awaits_reviewer,
    may_review,
    require_may_sign_off,
    require_raw_data,
    return_to_analyst,
    review,
    run_to_review,
    run_to_submit,
    submit,
)
