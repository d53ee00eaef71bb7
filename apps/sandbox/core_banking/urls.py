from django.urls import path

from apps.sandbox.core_banking import views

app_name = "core_banking"
urlpatterns = [path("", views.PayPage.as_view(), name="pay")]
