from django.urls import path

from apps.approvals import views

app_name = "approvals"
urlpatterns = [
    path("", views.ApprovalList.as_view(), name="approvals"),
    path("changes/", views.ChangeList.as_view(), name="changes"),
    path("changes/<uuid:pk>/", views.ChangeDetail.as_view(), name="change"),
]
