from django.urls import path

from apps.sandbox import views

app_name = "sandbox"
urlpatterns = [
    path("tour/", views.TourPage.as_view(), name="tour"),
    path("servers/", views.ServersPage.as_view(), name="servers"),
    path("servers/leave-a-file/", views.LeaveFile.as_view(), name="leave-file"),
    path("mailbox/", views.MailboxPage.as_view(), name="mailbox"),
    path("mailbox/<uuid:item_id>/<name>", views.Attachment.as_view(), name="attachment"),
]
