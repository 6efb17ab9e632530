"""This Celery task takes one turn at a recheck."""

from django.db import close_old_connections

from chromlims.celery import app
from chromlims.recheck import jobs


@app.task(name=jobs.TASK)
def recheck_results(recheck_id: int) -> None:
    close_old_connections()
    try:
        if jobs.take_turn(recheck_id):
            jobs.send(recheck_id)  # behind any sequence that has come meanwhile
    finally:
        close_old_connections()
