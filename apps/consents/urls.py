from django.urls import path

from apps.consents.api import viewsets
from apps.consents.api.setup import AuthorityViewSet
from apps.consents.views import details, editing, lists, setup, signing

app_name = "consents"
urlpatterns = [
    path("", lists.ConsentList.as_view(), name="consents"),
    path("manual-review/", lists.ReviewQueue.as_view(), name="reviews"),
    path("unanswered/", lists.UnansweredQueue.as_view(), name="unanswered"),
    path("may-query/", lists.QueryPage.as_view(), name="query"),
    path("enter/", editing.EnterConsent.as_view(), name="enter"),
    path("import/", editing.ImportConsents.as_view(), name="import"),
    path("upload/packages/", editing.UploadPackages.as_view(), name="upload-packages"),
    path("upload/scans/", editing.UploadScans.as_view(), name="upload-scans"),
    path("upload/reply/", editing.UploadReply.as_view(), name="upload-reply"),
    path("sign/", signing.SigningPage.as_view(), name="sign"),
    path("<uuid:pk>/", details.ConsentDetail.as_view(), name="consent"),
    path("<uuid:pk>/reveal/<field>/", details.RevealConsent.as_view(), name="reveal"),
    path("<uuid:pk>/image/", details.ConsentImage.as_view(), name="image"),
    path("<uuid:pk>/evidence/", details.Evidence.as_view(), name="evidence"),
    path("<uuid:pk>/form/", details.PrintForm.as_view(), name="form"),
    path("<uuid:pk>/scan/", editing.AddScan.as_view(), name="add-scan"),
    path("<uuid:pk>/link/", editing.IssueLink.as_view(), name="link"),
    path("<uuid:pk>/correct/", editing.CorrectConsent.as_view(), name="correct"),
    path("<uuid:pk>/submit/", editing.SubmitAgain.as_view(), name="submit"),
    path("<uuid:pk>/send-again/", editing.SendAgain.as_view(), name="send-again"),
    path("<uuid:pk>/settle/", editing.Settle.as_view(), name="settle"),
    path("<uuid:pk>/withdraw/", editing.Withdraw.as_view(), name="withdraw"),
    path("settings/", setup.SettingsPage.as_view(), name="settings"),
    path("settings/edit/", setup.EditSettings.as_view(), name="edit-settings"),
    path("settings/forms/add/", setup.AddTemplate.as_view(), name="add-template"),
    path("settings/forms/<uuid:pk>/", setup.TemplateDetail.as_view(), name="template"),
    path("settings/forms/<uuid:pk>/image/", setup.TemplateImage.as_view(), name="template-image"),
    path("settings/forms/<uuid:pk>/boxes/", setup.MarkBoxes.as_view(), name="mark-boxes"),
    path("settings/trust/add/", setup.AddAuthority.as_view(), name="add-authority"),
    path("settings/trust/<uuid:pk>/", setup.AuthorityDetail.as_view(), name="authority"),
    path("settings/trust/<uuid:pk>/edit/", setup.EditAuthority.as_view(), name="edit-authority"),
    path("settings/trust/<uuid:pk>/list/", setup.UploadList.as_view(), name="upload-list"),
    path("settings/trust/<uuid:pk>/fetch/", setup.FetchList.as_view(), name="fetch-list"),
]
resources = {
    "consents": viewsets.ConsentViewSet,
    "consent-packages": viewsets.PackageViewSet,
    "consent-scans": viewsets.ScanViewSet,
    "consent-replies": viewsets.ReplyViewSet,
    "consent-imports": viewsets.ConsentImportViewSet,
    "consent-authorities": AuthorityViewSet,
}
