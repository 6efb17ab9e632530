"""This module builds the list pages, which sort, filter, paginate and export."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html
from django_tables2.rows import BoundRows

from chromlims.errors import Refused
from chromlims.web.formatting import NO_VALUE, format_datetime
from chromlims.web.pages import Action
from chromlims.web.spreadsheets import csv_download, xlsx_download
from reports.blocks import Block, Text
from wording import coded, gettext

PAGE_SIZE = 50
COUNTED = 250  # rows, from the start of a page. A longer list is not counted to its end
_MAX_EXPORT = 50_000
_STATE, _SEARCH, _EMPTY = gettext("State"), gettext("Search"), gettext("Nothing is here yet.")


class ListTable(tables.Table):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, default=NO_VALUE, **kwargs)


class MomentColumn(tables.Column):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, attrs={"td": {"class": "nowrap"}}, **kwargs)

    def render(self, value: datetime) -> str:
        return format_datetime(value)


class StateColumn(tables.Column):
    """This column shows each record's status as a badge. `status` is a function of the app's `blocks`."""

    def __init__(self, verbose_name: str = _STATE, *, status: Callable[[Any], Text], **kwargs: Any) -> None:
        super().__init__(verbose_name, accessor="pk", orderable="order_by" in kwargs, **kwargs)
        self.status = status

    def render(self, record: Any) -> str:
        status = self.status(record)
        return format_html('<span class="badge {}">{}</span>', status.tone, status.text)

    def value(self, record: Any) -> str:
        return self.status(record).text


class SearchFilter(filters.CharFilter):
    """This filter keeps the rows in which every search word is in one of the fields."""

    def __init__(self, *fields: str, label: str = _SEARCH) -> None:
        super().__init__(label=label)
        self.searched = fields

    def filter(self, qs: QuerySet, value: str | None) -> QuerySet:
        for word in (value or "").split()[:10]:
            qs = qs.filter(Q(*((f"{name}__icontains", word) for name in self.searched), _connector=Q.OR))
        return qs


def _paginate(table: tables.Table, unfiltered: QuerySet, asked: str) -> None:
    """Find the page by keys alone, and then read its rows: sorting whole rows, or counting all, is slow."""
    listed = table.data.data
    number = max(int(asked), 1) if re.fullmatch(r"[0-9]{1,9}", asked) else 1
    start = (number - 1) * PAGE_SIZE
    keys = list(listed.values_list("pk", flat=True)[start : start + COUNTED + 1])
    if start and not keys:
        _paginate(table, unfiltered, str(Paginator(listed, PAGE_SIZE).num_pages))
        return
    found = {row.pk: row for row in unfiltered.filter(pk__in=keys[:PAGE_SIZE]).order_by()}
    table.page = Paginator(range(start + len(keys)), PAGE_SIZE).page(number)
    table.page.object_list = BoundRows([found[pk] for pk in keys[:PAGE_SIZE] if pk in found], table)
    table.total, table.has_more = start + min(len(keys), COUNTED), len(keys) > COUNTED


def list_page(
    request: HttpRequest,
    title: str,
    table_class: type[tables.Table],
    filterset: filters.FilterSet,
    *,
    actions: Sequence[Action] = (),
    blocks: Sequence[Block] = (),
    empty: str = _EMPTY,
    template: str = "web/list.html",
    **more: Any,
) -> HttpResponse:
    is_valid = not filterset.errors  # django-filter would ignore a faulty filter, and list everything
    table = table_class(filterset.qs if is_valid else filterset.queryset.none())
    tables.RequestConfig(request, paginate=False).configure(table)
    if "export" in request.GET:
        if not is_valid:
            raise Refused(
                coded("export_filters_invalid", "The filters are not valid. Correct them, then export.")
            )
        if filterset.qs[_MAX_EXPORT:].exists():
            raise Refused(
                coded(
                    "export_too_long",
                    "An export holds up to {most:,} rows. Filter the list first.",
                    most=_MAX_EXPORT,
                )
            )
        return (xlsx_download if request.GET["export"] == "xlsx" else csv_download)(table.as_values(), title)
    _paginate(table, filterset.queryset, request.GET.get("page", ""))
    filtered = any(request.GET.get(name) for name in filterset.filters) and filterset.queryset.exists()
    context = {
        "title": title,
        "table": table,
        "filters": filterset.form,
        "actions": actions,
        "blocks": blocks,
        "empty": gettext("Nothing matches.") if filtered else empty,
    }
    return render(request, template, context | more)
