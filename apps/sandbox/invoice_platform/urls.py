from django.urls import URLPattern

app_name = "invoice_platform"
urlpatterns: list[URLPattern] = []
