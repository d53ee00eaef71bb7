from django.urls import path

from apps.sandbox.clearing_house import views

app_name = "clearing_house"
urlpatterns = [
    path("", views.OrdersPage.as_view(), name="orders"),
    path("ask/", views.AskPage.as_view(), name="ask"),
    path("late/", views.LateReturnPage.as_view(), name="late"),
    path("debit/", views.InwardDebitPage.as_view(), name="debit"),
    path("credit/", views.Credit.as_view(), name="credit"),
]
