"""A run's page and its report must say the same."""

from chromlims.review.report import sequence_report
from tests.chromlims.helpers import pdf_text
from tests.messages import says


def page_and_report_say(client, run, code, /, **values):
    texts = client.get(run.get_absolute_url()).text, pdf_text(sequence_report(run))
    return all(says(text, code, **values) for text in texts)
