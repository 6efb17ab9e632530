"""These URLs lead to products, specifications and samples."""

from django.urls import path

from chromlims.lab.views.registers import RegisterViews
from chromlims.samples.forms.samples import ProductForm
from chromlims.samples.views import bulk, samples, specifications
from wording import gettext

app_name = "samples"
_products = RegisterViews(
    ProductForm,
    gettext("New product"),
    gettext("Register a product, then write its specification."),
    specifications.product_page_extras,
)
urlpatterns = [
    *_products.urls("products"),
    path("products/<int:pk>/specify/", specifications.specify, name="specify"),
    path("specifications/<int:pk>/", specifications.specification, name="specification"),
    path("specifications/<int:pk>/edit/", specifications.edit_specification, name="specification_edit"),
    path(
        "specifications/<int:pk>/approve/",
        specifications.approve_specification,
        name="specification_approve",
    ),
    path(
        "specifications/<int:pk>/compare/",
        specifications.compare_specifications,
        name="specification_compare",
    ),
    path(
        "specifications/<int:pk>/discard/",
        specifications.discard_specification,
        name="specification_discard",
    ),
    path("samples/", samples.samples, name="samples"),
    path("samples/new/", samples.add, name="add"),
    path("samples/many/", bulk.register, name="add_many"),
    path("samples/<int:pk>/edit/", samples.edit, name="edit"),
    path("samples/<int:pk>/void/", samples.void, name="void"),
]
