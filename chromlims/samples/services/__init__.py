"""These services register samples and write specifications."""

from chromlims.samples.services.samples import (
    DETAIL_FIELDS,
    check_samples,
    correct_sample,
    latest_sample_of_lot,
    register_sample,
    register_samples,
    void_sample,
)
