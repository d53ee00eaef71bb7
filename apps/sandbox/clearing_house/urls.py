from django.urls import URLPattern

app_name = "clearing_house"
urlpatterns: list[URLPattern] = []
