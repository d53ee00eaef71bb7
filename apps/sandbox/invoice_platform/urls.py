from django.urls import path

from apps.sandbox.invoice_platform import views

app_name = "invoice_platform"
urlpatterns = [
    path("", views.ShopPage.as_view(), name="shop"),
    path("void/", views.VoidPage.as_view(), name="void"),
    path("fate/", views.FatePage.as_view(), name="fate"),
    path("mail/", views.MailPage.as_view(), name="mail"),
    path("behaviour/", views.BehaviourPage.as_view(), name="behaviour"),
]
