import threading
from dataclasses import replace
from html.parser import HTMLParser
from io import BytesIO

from django.db import connection
from django.forms import BaseForm
from pypdf import PdfReader

from chromlims.audit import triggers
from chromlims.review.models import CHECKLIST, Investigation
from chromlims.review.report import sequence_report
from chromlims.review.services import investigations
from chromlims.sequences import services
from chromlims.sequences.services import Row


def sql(statement, *values):
    with connection.cursor() as cursor:
        cursor.execute(statement, values or None)


def tamper(statement, *values):
    """As someone with full access to the database would: triggers first."""
    triggers.remove()
    sql(statement, *values)


def edit_row(bench, sequence, position, reason="", /, **changes):
    injection = sequence.table()[position - 1]
    services.save_table(
        bench.analyst, sequence, {injection.pk: replace(Row.of(injection), **changes)}, reason
    )


def check_lab(bench, **answers):
    found = Investigation.objects.get(outcome="")
    investigations.record_lab_check(
        bench.analyst, found, dict.fromkeys(CHECKLIST, "yes") | answers, "Looked at all."
    )


def plan_retests(bench, number):
    found = Investigation.objects.get(outcome="")
    signature = bench.credentials(bench.supervisor, investigations.signed_digest(found))
    investigations.plan_retests(bench.supervisor, found, number, "Our procedure.", signature)


def conclude(bench, outcome, cause="A misread balance.", remedy="spoiled"):
    found = Investigation.objects.get(outcome="")
    signature = bench.credentials(bench.supervisor, investigations.page_digest(found))
    investigations.conclude(
        bench.supervisor, found, outcome, "The printout shows it.", signature, cause, remedy
    )


def pdf_text(data):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(BytesIO(data)).pages).split())


def on_page_and_paper(client, run, *texts):
    for shown in (client.get(run.get_absolute_url()).text, pdf_text(sequence_report(run))):
        assert [text for text in texts if text not in shown] == []


def at_once(*actions):
    """Run each in its own thread and connection. Gives each one's result or exception."""
    outcomes, start = [None] * len(actions), threading.Barrier(len(actions))

    def act(index):
        start.wait()
        try:
            outcomes[index] = actions[index]()
        except Exception as error:
            outcomes[index] = error
        finally:
            connection.close()

    threads = [threading.Thread(target=act, args=[index]) for index in range(len(actions))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    return outcomes


class _Fields(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self.open, self.in_template = {}, None, False

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.in_template |= tag == "template"
        if self.in_template:
            return
        if tag == "input" and "name" in attrs and attrs["type"] != "file":
            if attrs["type"] not in ("checkbox", "radio") or "checked" in attrs:
                self.values[attrs["name"]] = attrs.get("value", "on" if "checked" in attrs else "")
        elif tag in ("select", "textarea"):
            self.open = attrs["name"]
            self.values[self.open] = None if tag == "select" else ""
        elif tag == "option" and self.open and ("selected" in attrs or self.values[self.open] is None):
            self.values[self.open] = attrs["value"]

    def handle_data(self, data):
        if self.open and self.lasttag == "textarea":
            self.values[self.open] += data.lstrip("\n")

    def handle_endtag(self, tag):
        self.open = None if tag in ("select", "textarea") else self.open
        self.in_template &= tag != "template"


def form_values(response):
    """What a browser would send for the page's form as it stands."""
    parser = _Fields()
    parser.feed(response.text)
    return parser.values


def submit(client, url, **changes):
    return client.post(url, form_values(client.get(url)) | changes)


def form_errors(found):
    """The messages of a form's errors, for `has_code`. Give a form, or the response that shows it."""
    form = found if isinstance(found, BaseForm) else found.context["form"]
    return [error.message for errors in form.errors.as_data().values() for error in errors]
