from django.urls import path

from apps.collection.api import accounts as account_api
from apps.collection.api import decisions as decision_api
from apps.collection.api import imports as import_api
from apps.collection.api import payments as payment_api
from apps.collection.api import schemes as scheme_api
from apps.collection.views import (
    accounts,
    decisions,
    notices,
    payments,
    placing,
    reconciliation,
    schemes,
    statements,
)

app_name = "collection"
urlpatterns = [
    path("payments/", payments.PaymentList.as_view(), name="payments"),
    path("payments/statement/", statements.GetStatement.as_view(), name="statement"),
    path("payments/<uuid:pk>/", payments.PaymentDetail.as_view(), name="payment"),
    path(
        "payments/<uuid:pk>/reveal/<field>/",
        payments.RevealPayment.as_view(),
        name="reveal-payment",
    ),
    placing.Allocate.as_path(),
    path("payments/matches/<uuid:pk>/", decisions.AllocationDetail.as_view(), name="allocation"),
    path("accounts/", accounts.AccountList.as_view(), name="accounts"),
    path("accounts/overdue/", accounts.OverdueList.as_view(), name="overdue"),
    path("accounts/import-bills/", accounts.ImportBills.as_view(), name="import-bills"),
    path("accounts/import/", accounts.ImportStandingAccounts.as_view(), name="import-standing"),
    path("accounts/<uuid:pk>/", accounts.AccountDetail.as_view(), name="account"),
    path("accounts/<uuid:pk>/slip/", accounts.Slip.as_view(), name="slip"),
    path(
        "accounts/<uuid:pk>/reveal/<field>/",
        accounts.RevealAccount.as_view(),
        name="reveal-account",
    ),
    path("reconciliation/", reconciliation.ReconciliationList.as_view(), name="reconciliations"),
    path(
        "reconciliation/<uuid:pk>/",
        reconciliation.ReconciliationDetail.as_view(),
        name="reconciliation",
    ),
    path("reconciliation/conflicts/", decisions.ConflictList.as_view(), name="conflicts"),
    path(
        "reconciliation/conflicts/<uuid:pk>/", decisions.ConflictDetail.as_view(), name="conflict"
    ),
    path("schemes/", schemes.SchemeList.as_view(), name="schemes"),
    path("schemes/<uuid:pk>/", schemes.SchemeDetail.as_view(), name="scheme"),
    path("schemes/real/", schemes.RealAccountList.as_view(), name="real-accounts"),
    path("schemes/real/<uuid:pk>/", schemes.RealAccountDetail.as_view(), name="real-account"),
    schemes.EditTimetable.as_path(),
    path("notices/", notices.NoticeSettings.as_view(), name="notice-settings"),
    path("notices/<uuid:pk>/", notices.NoticeAddressDetail.as_view(), name="notice-address"),
    path(
        "notices/<uuid:pk>/reveal/<field>/",
        notices.RevealNoticeAddress.as_view(),
        name="reveal-notice-address",
    ),
    path(
        "receive/<uuid:bank_id>/<secret>/", notices.ReceiveNotice.as_view(), name="receive-notice"
    ),
]
resources = {
    "real-accounts": scheme_api.RealAccountViewSet,
    "schemes": scheme_api.SchemeViewSet,
    "virtual-accounts": account_api.VirtualAccountViewSet,
    "bill-imports": import_api.BillImportViewSet,
    "standing-account-imports": import_api.StandingAccountImportViewSet,
    "payment-checks": account_api.PaymentCheckViewSet,
    "payments": payment_api.PaymentViewSet,
    "statements": payment_api.StatementViewSet,
    "allocations": decision_api.AllocationViewSet,
    "conflicts": decision_api.ConflictViewSet,
    "reconciliations": decision_api.ReconciliationViewSet,
}
