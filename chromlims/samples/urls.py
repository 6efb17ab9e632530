from django.urls import path

from chromlims.lab.registers import Register
from chromlims.samples import bulk, forms, specification_views, views

app_name = "samples"
_products = Register(
    forms.ProductForm, "Register a product, then write its specification.", specification_views.product_extra
)
urlpatterns = [
    *_products.urls("products"),
    path("products/<int:pk>/specify/", specification_views.specify, name="specify"),
    path("specifications/<int:pk>/", specification_views.specification, name="specification"),
    path("specifications/<int:pk>/edit/", specification_views.edit_specification, name="specification_edit"),
    path(
        "specifications/<int:pk>/approve/",
        specification_views.approve_specification,
        name="specification_approve",
    ),
    path(
        "specifications/<int:pk>/compare/",
        specification_views.compare_specifications,
        name="specification_compare",
    ),
    path(
        "specifications/<int:pk>/discard/",
        specification_views.discard_specification,
        name="specification_discard",
    ),
    path("samples/", views.samples, name="samples"),
    path("samples/new/", views.add, name="add"),
    path("samples/many/", bulk.register, name="add_many"),
    path("samples/<int:pk>/edit/", views.edit, name="edit"),
    path("samples/<int:pk>/void/", views.void, name="void"),
]
