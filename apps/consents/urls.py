from django.urls import path

from apps.consents.api import viewsets
from apps.consents.api.setup import AuthorityViewSet
from apps.consents.views import (
    authorities,
    details,
    entering,
    form_templates,
    lists,
    policy,
    queries,
    signing,
    uploads,
)

app_name = "consents"
urlpatterns = [
    path("", lists.ConsentList.as_view(), name="consents"),
    path("manual-review/", lists.ReviewQueue.as_view(), name="reviews"),
    path("unanswered/", lists.UnansweredQueue.as_view(), name="unanswered"),
    path("import/", uploads.ImportConsents.as_view(), name="import"),
    path("sign/", signing.SigningPage.as_view(), name="sign"),
    path("<uuid:pk>/", details.ConsentDetail.as_view(), name="consent"),
    path("<uuid:pk>/reveal/<field>/", details.RevealConsent.as_view(), name="reveal"),
    path("<uuid:pk>/image/", details.ConsentImage.as_view(), name="image"),
    path("<uuid:pk>/evidence/", details.Evidence.as_view(), name="evidence"),
    path("settings/", policy.SettingsPage.as_view(), name="settings"),
    path("settings/forms/<uuid:pk>/", form_templates.TemplateDetail.as_view(), name="template"),
    path(
        "settings/forms/<uuid:pk>/image/",
        form_templates.TemplateImage.as_view(),
        name="template-image",
    ),
    path("settings/trust/<uuid:pk>/", authorities.AuthorityDetail.as_view(), name="authority"),
    entering.EnterConsent.as_path(),
    entering.CorrectConsent.as_path(),
    entering.PrintForm.as_path(),
    entering.AddScan.as_path(),
    signing.IssueLink.as_path(),
    queries.QueryPage.as_path(),
    uploads.UploadPackages.as_path(),
    uploads.UploadScans.as_path(),
    form_templates.MarkBoxes.as_path(),
]
resources = {
    "consents": viewsets.ConsentViewSet,
    "consent-packages": viewsets.PackageViewSet,
    "consent-scans": viewsets.ScanViewSet,
    "consent-replies": viewsets.ReplyViewSet,
    "consent-imports": viewsets.ConsentImportViewSet,
    "consent-authorities": AuthorityViewSet,
}
