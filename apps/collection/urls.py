from django.urls import path

from apps.collection.api import accounts as account_api
from apps.collection.api import decisions as decision_api
from apps.collection.api import payments as payment_api
from apps.collection.api import schemes as scheme_api
from apps.collection.views import accounts, decisions, notices, payments, reconciliation, schemes

app_name = "collection"
urlpatterns = [
    path("payments/", payments.PaymentList.as_view(), name="payments"),
    path("payments/upload/", payments.UploadStatement.as_view(), name="upload"),
    path("payments/statement/", payments.GetStatement.as_view(), name="statement"),
    path("payments/<uuid:pk>/", payments.PaymentDetail.as_view(), name="payment"),
    path(
        "payments/<uuid:pk>/reveal/<field>/",
        payments.RevealPayment.as_view(),
        name="reveal-payment",
    ),
    path("payments/<uuid:pk>/match/", decisions.Allocate.as_view(), name="allocate"),
    path("payments/<uuid:pk>/void/", decisions.Dispute.as_view(), name="dispute"),
    path("payments/matches/<uuid:pk>/", decisions.AllocationDetail.as_view(), name="allocation"),
    path(
        "payments/matches/<uuid:pk>/withdraw/",
        decisions.WithdrawAllocation.as_view(),
        name="withdraw-allocation",
    ),
    path("accounts/", accounts.AccountList.as_view(), name="accounts"),
    path("accounts/overdue/", accounts.OverdueList.as_view(), name="overdue"),
    path("accounts/issue/", accounts.Issue.as_view(), name="issue"),
    path("accounts/import-bills/", accounts.ImportBills.as_view(), name="import-bills"),
    path("accounts/import/", accounts.ImportStandingAccounts.as_view(), name="import-standing"),
    path("accounts/<uuid:pk>/", accounts.AccountDetail.as_view(), name="account"),
    path("accounts/<uuid:pk>/edit/", accounts.EditAccount.as_view(), name="edit-account"),
    path("accounts/<uuid:pk>/close/", accounts.CloseAccount.as_view(), name="close"),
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
    path(
        "reconciliation/conflicts/<uuid:pk>/remedy/",
        decisions.ProposeRemedy.as_view(),
        name="remedy",
    ),
    path("schemes/", schemes.SchemeList.as_view(), name="schemes"),
    path("schemes/add/", schemes.AddScheme.as_view(), name="add-scheme"),
    path("schemes/<uuid:pk>/", schemes.SchemeDetail.as_view(), name="scheme"),
    path("schemes/<uuid:pk>/edit/", schemes.EditScheme.as_view(), name="edit-scheme"),
    path("schemes/real/", schemes.RealAccountList.as_view(), name="real-accounts"),
    path("schemes/real/add/", schemes.AddRealAccount.as_view(), name="add-real-account"),
    path("schemes/real/<uuid:pk>/", schemes.RealAccountDetail.as_view(), name="real-account"),
    path("schemes/real/<uuid:pk>/timetable/", schemes.EditTimetable.as_view(), name="timetable"),
    path("notices/", notices.NoticeSettings.as_view(), name="notice-settings"),
    path("notices/set-up/", notices.SetUpNotices.as_view(), name="set-up-notices"),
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
    "bill-imports": account_api.BillImportViewSet,
    "standing-account-imports": account_api.StandingAccountImportViewSet,
    "payment-checks": account_api.PaymentCheckViewSet,
    "payments": payment_api.PaymentViewSet,
    "statements": payment_api.StatementViewSet,
    "allocations": decision_api.AllocationViewSet,
    "conflicts": decision_api.ConflictViewSet,
    "reconciliations": decision_api.ReconciliationViewSet,
}
