"""Under the pseudo-locale, no page shows English but people's own text and the lab's notation."""

import json
import re
from collections import Counter
from html.parser import HTMLParser
from urllib.parse import urljoin
from zoneinfo import available_timezones

import pytest

from chromlims.audit.models import Entry
from chromlims.sequences.models import Run
from tests.builders.eventful_lab import build_eventful_lab
from tests.chromlims.helpers import form_values
from tests.chromlims.languages.unscrambled import english_words
from tests.chromlims.web.test_routes import ALLOWED, address
from tests.pseudo_locale import pseudo_locale

SHOWN_ATTRIBUTES = ("aria-label", "title", "placeholder", "alt", "label")
CHART_TEXT = re.compile(r'"(?:title|x_title|y_title|name|text)": ("(?:[^"\\]|\\.)*")')
NOT_PAGES = re.compile(r"/(raw|pdf|report|extract|bundle|slices|toml|sign-out)/|^/(api/v1|static)/|export=")
HIDDEN_FIELD = re.compile(r"_FORMS$|^(seen|last)$")
# How many pages of a kind are opened, where they differ by technique or state. Of any other kind, one is.
MOST = {
    "/sequences/N/": 12,
    "/samples/N/": 12,
    "/methods/N/": 5,
    "/sequences/N/review/": 3,
    "/trail/?before=N": 20,
}


class Page(HTMLParser):
    """A page's texts and links. Commands stand in <code>, and are not translated."""

    def __init__(self, html):
        super().__init__()
        self.texts, self.links, self._skipping = [], [], None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        self.texts += [attributes[name] for name in SHOWN_ATTRIBUTES if attributes.get(name)]
        self.texts += map(json.loads, CHART_TEXT.findall(attributes.get("data-chart") or ""))
        if tag == "a" and (attributes.get("href") or "").startswith(("/", "?")):
            self.links.append(attributes["href"])
        if tag in ("script", "style", "code"):
            self._skipping = tag

    def handle_endtag(self, tag):
        if tag == self._skipping:
            self._skipping = None

    def handle_data(self, data):
        if not self._skipping:
            self.texts.append(data)


class Crawl:
    """A crawl follows links, sends each form empty, and notes where each text was first shown."""

    def __init__(self, client):
        self.client, self.texts, self.opened, self.kinds = client, {}, set(), Counter()
        client.defaults["HTTP_ACCEPT_LANGUAGE"] = pseudo_locale()

    def as_user(self, user, waiting):
        self.client.force_login(user.fresh())
        self.read("/", self.client.get("/"), waiting)
        while waiting:
            url = waiting.pop()
            kind = re.sub(r"\d+|:.*|(?<=^/c/).*|(?<==)[^&]*", "N", url)
            if url in self.opened or self.kinds[kind] >= MOST.get(kind, 1) or NOT_PAGES.search(url):
                continue
            response = self.client.get(url, follow=True)
            if response.status_code != 403:
                self.opened.add(url)
                self.kinds[kind] += 1
            self.read(url, response, waiting)
            if b'id="page-form"' in response.content:
                empty = {
                    name: value for name, value in form_values(response).items() if HIDDEN_FIELD.search(name)
                }
                self.read(url, self.client.post(url, empty, follow=True), [])

    def read(self, url, response, waiting):
        if "html" in response["Content-Type"]:
            page = Page(response.text)
            self.texts = dict.fromkeys(page.texts, url) | self.texts
            waiting[:0] = [urljoin(url, link.partition("#")[0]) for link in page.links]


def names_and_notation():
    """These are never translated: docs/messages.md lists them."""
    yield from (*available_timezones(), "Delimited text", "Signal", "format:", ", process")
    yield from Entry.objects.values_list("origin", flat=True).distinct()
    yield from ("log10 M per mL", "dw / dlog M", "exp(b4")
    for run in Run.objects.all():
        output = run.output
        steps = [step for part in (*output.results, *output.suitability) for step in part.calculations]
        steps += [step for curve in output.calibrations for step in (*curve.calculations, *curve.statistics)]
        for step in steps:
            yield from (str(step.formula), *(f"{term.name} =" for term in step.inputs))
            yield from filter(None, (step.unit, *(term.unit for term in step.inputs)))


@pytest.mark.slow
def test_no_page_shows_english_but_people_s_own(db, lab_folder, client):
    bench, crawl = build_eventful_lab(), Crawl(client)
    addresses = {name: address(name) for name in ALLOWED}
    for role in ("analyst", "supervisor", "auditor", "administrator"):
        crawl.as_user(getattr(bench, role), [addresses[name] for name in ALLOWED if role in ALLOWED[name]])
    notation = frozenset(names_and_notation())
    english = {url: text for text, url in crawl.texts.items() if english_words(text, notation)}
    assert english == {}
    assert len(crawl.kinds) > 150
