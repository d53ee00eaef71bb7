from django.urls import URLPattern

app_name = "ach"
urlpatterns: list[URLPattern] = []
