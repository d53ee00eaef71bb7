from django.urls import path

from apps.sandbox import views

app_name = "sandbox"
urlpatterns = [
    path("tour/", views.TourPage.as_view(), name="tour"),
    path("mailbox/", views.MailboxPage.as_view(), name="mailbox"),
    path("mailbox/<uuid:item_id>/<name>", views.Attachment.as_view(), name="attachment"),
]
