from django.urls import path

from apps.desk import views

app_name = "desk"
urlpatterns = [
    path("search/", views.SearchPage.as_view(), name="search"),
    path("files/", views.DropPage.as_view(), name="drop"),
    path("files/<uuid:pk>/", views.DroppedFilePage.as_view(), name="dropped"),
    path("files/<uuid:pk>/hand-over/", views.HandOver.as_view(), name="hand-over"),
]
