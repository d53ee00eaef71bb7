from django.urls import path

from apps.imports import views

app_name = "imports"
urlpatterns = [
    path("", views.JobList.as_view(), name="jobs"),
    path("<uuid:pk>/", views.JobDetail.as_view(), name="job"),
    path("<uuid:pk>/rows/", views.RowList.as_view(), name="rows"),
    path("<uuid:pk>/confirm/", views.ConfirmJob.as_view(), name="confirm"),
    path("<uuid:pk>/cancel/", views.CancelJob.as_view(), name="cancel"),
]
