from django.urls import path

from apps.approvals import views

app_name = "approvals"
urlpatterns = [
    path("", views.ApprovalList.as_view(), name="approvals"),
    path("<uuid:pk>/approve/", views.Approve.as_view(), name="approve"),
    path("<uuid:pk>/send-back/", views.SendBack.as_view(), name="send-back"),
]
