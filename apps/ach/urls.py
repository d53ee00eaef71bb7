from django.urls import path

from apps.ach.api import debits as debit_api
from apps.ach.api import exchange as exchange_api
from apps.ach.api import mandates as mandate_api
from apps.ach.api import reference as reference_api
from apps.ach.views import batches, debits, inward, mandates, received, reference, requests

app_name = "ach"
urlpatterns = [
    path("mandates/", mandates.MandateList.as_view(), name="mandates"),
    path("mandates/import/", mandates.ImportMandates.as_view(), name="import-mandates"),
    path("mandates/<uuid:pk>/", mandates.MandateDetail.as_view(), name="mandate"),
    path(
        "mandates/<uuid:pk>/reveal/<field>/",
        mandates.RevealMandate.as_view(),
        name="reveal-mandate",
    ),
    mandates.AmendMandate.as_path(),
    path("mandates/<uuid:pk>/paper/", mandates.Paper.as_view(), name="paper"),
    path("mandates/<uuid:pk>/form/", mandates.PrintedForm.as_view(), name="form"),
    path("requests/", requests.RequestList.as_view(), name="requests"),
    path("requests/<uuid:pk>/", requests.RequestDetail.as_view(), name="request"),
    path(
        "requests/<uuid:pk>/reveal/<field>/",
        requests.RevealRequest.as_view(),
        name="reveal-request",
    ),
    requests.Resubmit.as_path(),
    path("debits/", debits.DebitList.as_view(), name="debits"),
    path("debits/import/", debits.ImportDebits.as_view(), name="import-debits"),
    path("debits/<uuid:pk>/", debits.DebitDetail.as_view(), name="debit"),
    path("inward-debits/", inward.InwardDebitList.as_view(), name="inward-debits"),
    path("inward-debits/<uuid:pk>/", inward.InwardDebitDetail.as_view(), name="inward-debit"),
    path(
        "inward-debits/<uuid:pk>/reveal/<field>/",
        inward.RevealInwardDebit.as_view(),
        name="reveal-inward-debit",
    ),
    path("verifications/", received.VerificationList.as_view(), name="verifications"),
    path("verifications/<uuid:pk>/", received.VerificationDetail.as_view(), name="verification"),
    path(
        "verifications/<uuid:pk>/reveal/<field>/",
        received.RevealVerification.as_view(),
        name="reveal-verification",
    ),
    received.Answer.as_path(),
    path("batches/", batches.BatchList.as_view(), name="batches"),
    path("batches/gather/<kind>/", batches.Gather.as_view(), name="gather"),
    path("batches/<uuid:pk>/", batches.BatchDetail.as_view(), name="batch"),
    path("batches/<uuid:pk>/file/", batches.BatchFile.as_view(), name="batch-file"),
    path("batches/unmatched/", received.UnmatchedList.as_view(), name="unmatched-replies"),
    path(
        "batches/unmatched/<uuid:pk>/", received.UnmatchedDetail.as_view(), name="unmatched-reply"
    ),
    path("codes/", reference.CodeList.as_view(), name="codes"),
    path("codes/import/", reference.ImportCodes.as_view(), name="import-codes"),
    path("codes/branches/", reference.BranchList.as_view(), name="branches"),
    path("codes/branches/import/", reference.ImportBranches.as_view(), name="import-branches"),
    path("suggest/branches/", reference.SuggestBranches.as_view(), name="suggest-branches"),
    path("suggest/codes/", reference.SuggestCodes.as_view(), name="suggest-codes"),
    path("suggest/bills/", reference.SuggestBills.as_view(), name="suggest-bills"),
]
resources = {
    "mandates": mandate_api.MandateViewSet,
    "mandate-imports": mandate_api.MandateImportViewSet,
    "mandate-requests": mandate_api.MandateRequestViewSet,
    "debits": debit_api.DebitViewSet,
    "debit-imports": debit_api.DebitImportViewSet,
    "ach-batches": exchange_api.BatchViewSet,
    "ach-files": exchange_api.AchFileViewSet,
    "seal-verifications": exchange_api.VerificationViewSet,
    "inward-debits": exchange_api.InwardDebitViewSet,
    "unmatched-replies": exchange_api.UnmatchedReplyViewSet,
    "transaction-codes": reference_api.TransactionCodeViewSet,
    "transaction-code-imports": reference_api.TransactionCodeImportViewSet,
    "branches": reference_api.BranchViewSet,
    "branch-imports": reference_api.BranchImportViewSet,
    "ach-settings": reference_api.AchSettingsViewSet,
}
