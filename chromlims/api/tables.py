"""These classes define the columns and the filter of the list of tokens."""

import django_filters as filters
import django_tables2 as tables

from chromlims.api.models import Token
from chromlims.api.services.tokens import why_unusable
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter
from wording import gettext


class TokenTable(ListTable):
    name = tables.Column(linkify=True)
    holder = tables.Column(order_by="holder__name")
    created_at = MomentColumn(gettext("Made"))
    expires_at = MomentColumn(gettext("Expires"))
    state = tables.Column(gettext("State"), empty_values=(), orderable=False)

    def render_state(self, record: Token) -> str:
        return why_unusable(record) or gettext("Works")


class TokenFilter(filters.FilterSet):
    q = SearchFilter("name", "holder__name", "holder__username")
