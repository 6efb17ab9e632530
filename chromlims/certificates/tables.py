"""These classes define the columns and the filter of the list of certificates."""

import django_filters as filters
import django_tables2 as tables

from chromlims.certificates.blocks import certificate_status
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn
from wording import gettext


class CertificateFilter(filters.FilterSet):
    q = SearchFilter("number", "sample__number", "sample__lot", "sample__specification__product__name")


class CertificateTable(ListTable):
    number = tables.Column(gettext("Certificate"), linkify=True)
    sample = tables.Column(gettext("Sample"), linkify=True)
    product = tables.Column(gettext("Product"), accessor="sample__specification__product")
    lot = tables.Column(gettext("Lot"), accessor="sample__lot")
    issued_at = MomentColumn(gettext("Issued"))
    state = StateColumn(gettext("Conclusion"), status=certificate_status, order_by="conforms")
