from django.urls import path

from apps.imports import views

app_name = "imports"
urlpatterns = [
    path("", views.JobList.as_view(), name="jobs"),
    path("<uuid:pk>/", views.JobDetail.as_view(), name="job"),
    path("<uuid:pk>/rows/", views.RowList.as_view(), name="rows"),
    path("<uuid:pk>/columns/", views.RemapJob.as_view(), name="remap"),
    views.FaultyRows.as_path(),
    views.ConfirmJob.as_path(),
    views.CancelJob.as_path(),
]
