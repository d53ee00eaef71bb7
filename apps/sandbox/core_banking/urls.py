from django.urls import URLPattern

app_name = "core_banking"
urlpatterns: list[URLPattern] = []
