"""This Celery task processes a sequence."""

from django.db import close_old_connections

from chromlims.celery import app
from chromlims.sequences import jobs


@app.task(name=jobs.TASK)
def process_sequence(job_id: str) -> None:
    close_old_connections()
    try:
        jobs.work(job_id)
    finally:
        close_old_connections()
