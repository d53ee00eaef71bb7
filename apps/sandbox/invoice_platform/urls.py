from django.urls import path

from apps.sandbox.invoice_platform import views

app_name = "invoice_platform"
urlpatterns = [
    path("", views.ShopPage.as_view(), name="shop"),
    path("void/", views.VoidPage.as_view(), name="void"),
    path("behaviour/", views.BehaviourPage.as_view(), name="behaviour"),
]
