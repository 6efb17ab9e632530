"""These services prepare a sequence and ask for its processing."""

from chromlims.sequences.services.guards import require_editable, require_independent, took_part
from chromlims.sequences.services.processing import integrate_manually, request_processing
from chromlims.sequences.services.setup import change_setup, create_sequence, void_sequence
from chromlims.sequences.services.table import (
    MAX_INJECTIONS,
    Row,
    add_files,
    add_received,
    save_table,
    set_reading_hints,
    table_digest,
    waiting_samples,
)
