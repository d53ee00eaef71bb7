from django.urls import path

from apps.desk import views

app_name = "desk"
urlpatterns = [
    path("search/", views.SearchPage.as_view(), name="search"),
    path("files/<uuid:pk>/", views.DroppedFilePage.as_view(), name="dropped"),
    views.HandOver.as_path(),
]
