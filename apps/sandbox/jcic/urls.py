from django.urls import URLPattern

app_name = "jcic"
urlpatterns: list[URLPattern] = []
