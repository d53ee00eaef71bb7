from django.urls import path

from apps.ledger import api, views

app_name = "ledger"
urlpatterns = [
    path("", views.TrialBalancePage.as_view(), name="trial-balance"),
    path("entries/", views.EntryList.as_view(), name="entries"),
    path("entries/<uuid:pk>/", views.TransactionDetail.as_view(), name="transaction"),
]
resources = {"ledger-accounts": api.AccountViewSet, "ledger-entries": api.EntryViewSet}
