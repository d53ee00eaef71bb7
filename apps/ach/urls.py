from django.urls import path

from apps.ach.api import debits as debit_api
from apps.ach.api import exchange as exchange_api
from apps.ach.api import mandates as mandate_api
from apps.ach.api import reference as reference_api
from apps.ach.views import batches, debits, mandates, received, reference, requests

app_name = "ach"
urlpatterns = [
    path("mandates/", mandates.MandateList.as_view(), name="mandates"),
    path("mandates/enter/", mandates.EnterMandate.as_view(), name="enter"),
    path("mandates/import/", mandates.ImportMandates.as_view(), name="import-mandates"),
    path("mandates/<uuid:pk>/", mandates.MandateDetail.as_view(), name="mandate"),
    path(
        "mandates/<uuid:pk>/reveal/<field>/",
        mandates.RevealMandate.as_view(),
        name="reveal-mandate",
    ),
    path("mandates/<uuid:pk>/amend/", mandates.AmendMandate.as_view(), name="amend"),
    path("mandates/<uuid:pk>/cancel/", mandates.CancelMandate.as_view(), name="cancel"),
    path("mandates/<uuid:pk>/attach/", mandates.AttachPaper.as_view(), name="attach"),
    path("mandates/<uuid:pk>/paper/", mandates.Paper.as_view(), name="paper"),
    path("mandates/<uuid:pk>/form/", mandates.PrintedForm.as_view(), name="form"),
    path("mandates/<uuid:pk>/debit/", debits.DebitMandate.as_view(), name="debit-mandate"),
    path("requests/", requests.RequestList.as_view(), name="requests"),
    path("requests/originate/", requests.Originate.as_view(), name="originate"),
    path("requests/<uuid:pk>/", requests.RequestDetail.as_view(), name="request"),
    path(
        "requests/<uuid:pk>/reveal/<field>/",
        requests.RevealRequest.as_view(),
        name="reveal-request",
    ),
    path("requests/<uuid:pk>/withdraw/", requests.Withdraw.as_view(), name="withdraw"),
    path("requests/<uuid:pk>/resubmit/", requests.Resubmit.as_view(), name="resubmit"),
    path("requests/<uuid:pk>/give-up/", requests.GiveUp.as_view(), name="give-up"),
    path("debits/", debits.DebitList.as_view(), name="debits"),
    path("debits/add/", debits.AddDebit.as_view(), name="add-debit"),
    path("debits/import/", debits.ImportDebits.as_view(), name="import-debits"),
    path("debits/<uuid:pk>/", debits.DebitDetail.as_view(), name="debit"),
    path("debits/<uuid:pk>/withdraw/", debits.WithdrawDebit.as_view(), name="withdraw-debit"),
    path("debits/<uuid:pk>/again/", debits.PresentAgain.as_view(), name="present-again"),
    path("debits/<uuid:pk>/return/", debits.RecordReturn.as_view(), name="record-return"),
    path("verifications/", received.VerificationList.as_view(), name="verifications"),
    path("verifications/<uuid:pk>/", received.VerificationDetail.as_view(), name="verification"),
    path(
        "verifications/<uuid:pk>/reveal/<field>/",
        received.RevealVerification.as_view(),
        name="reveal-verification",
    ),
    path("verifications/<uuid:pk>/answer/", received.Answer.as_view(), name="answer"),
    path("batches/", batches.BatchList.as_view(), name="batches"),
    path("batches/gather/<kind>/", batches.Gather.as_view(), name="gather"),
    path("batches/upload/", batches.Upload.as_view(), name="upload"),
    path("batches/<uuid:pk>/", batches.BatchDetail.as_view(), name="batch"),
    path("batches/<uuid:pk>/file/", batches.BatchFile.as_view(), name="batch-file"),
    path("batches/<uuid:pk>/withdraw/", batches.WithdrawBatch.as_view(), name="withdraw-batch"),
    path("batches/<uuid:pk>/by-hand/", batches.SentByHand.as_view(), name="by-hand"),
    path("batches/<uuid:pk>/settle/", batches.Settle.as_view(), name="settle"),
    path("batches/unmatched/", received.UnmatchedList.as_view(), name="unmatched-replies"),
    path(
        "batches/unmatched/<uuid:pk>/", received.UnmatchedDetail.as_view(), name="unmatched-reply"
    ),
    path("batches/unmatched/<uuid:pk>/close/", received.CloseReply.as_view(), name="close-reply"),
    path("codes/", reference.CodeList.as_view(), name="codes"),
    path("codes/add/", reference.AddCode.as_view(), name="add-code"),
    path("codes/import/", reference.ImportCodes.as_view(), name="import-codes"),
    path("codes/<uuid:pk>/", reference.EditCode.as_view(), name="code"),
    path("codes/branches/", reference.BranchList.as_view(), name="branches"),
    path("codes/branches/import/", reference.ImportBranches.as_view(), name="import-branches"),
    path("suggest/branches/", reference.SuggestBranches.as_view(), name="suggest-branches"),
    path("suggest/codes/", reference.SuggestCodes.as_view(), name="suggest-codes"),
    path("suggest/bills/", reference.SuggestBills.as_view(), name="suggest-bills"),
    path("settings/", reference.SettingsPage.as_view(), name="settings"),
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
    "unmatched-replies": exchange_api.UnmatchedReplyViewSet,
    "transaction-codes": reference_api.TransactionCodeViewSet,
    "transaction-code-imports": reference_api.TransactionCodeImportViewSet,
    "branches": reference_api.BranchViewSet,
    "branch-imports": reference_api.BranchImportViewSet,
    "ach-settings": reference_api.AchSettingsViewSet,
}
