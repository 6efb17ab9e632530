"""These classes define the columns and the filter of the list of certificates."""

import django_filters as filters
import django_tables2 as tables

from chromlims.certificates.blocks import certificate_status
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn


class CertificateFilter(filters.FilterSet):
    q = SearchFilter("number", "sample__number", "sample__lot", "sample__specification__product__name")


class CertificateTable(ListTable):
    number = tables.Column("Certificate", linkify=True)
    sample = tables.Column(linkify=True)
    product = tables.Column("Product", accessor="sample__specification__product")
    lot = tables.Column("Lot", accessor="sample__lot")
    issued_at = MomentColumn("Issued")
    state = StateColumn("Conclusion", status=certificate_status, order_by="conforms")
