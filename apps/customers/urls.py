from django.urls import path

from apps.customers import api, views

app_name = "customers"
urlpatterns = [
    path("", views.CustomerList.as_view(), name="customers"),
    path("<uuid:pk>/", views.CustomerDetail.as_view(), name="customer"),
    path("<uuid:pk>/reveal/<field>/", views.RevealCustomer.as_view(), name="reveal"),
]
resources = {"customers": api.CustomerViewSet}
