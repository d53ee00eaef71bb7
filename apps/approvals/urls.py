from django.urls import path

from apps.approvals import views

app_name = "approvals"
urlpatterns = [path("", views.ApprovalList.as_view(), name="approvals")]
