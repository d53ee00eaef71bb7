from django.urls import path

from apps.einvoice.api import carriers as carrier_api
from apps.einvoice.api import changes as change_api
from apps.einvoice.api import invoices as invoice_api
from apps.einvoice.views import carriers, changes, connection, draws, invoices

app_name = "einvoice"
urlpatterns = [
    path("carriers/", carriers.CarrierList.as_view(), name="carriers"),
    path("carriers/add/", carriers.AddCarrier.as_view(), name="add-carrier"),
    path("carriers/add-by-phone/", carriers.AddByPhone.as_view(), name="add-by-phone"),
    path("carriers/register/", changes.Register.as_view(), name="register"),
    path("carriers/hosted/", carriers.HostedRegistration.as_view(), name="hosted-registration"),
    path("carriers/<uuid:pk>/", carriers.CarrierDetail.as_view(), name="carrier"),
    path(
        "carriers/<uuid:pk>/reveal/<field>/",
        carriers.RevealCarrier.as_view(),
        name="reveal-carrier",
    ),
    path("carriers/<uuid:pk>/barcode/", carriers.BarcodePage.as_view(), name="barcode"),
    path("carriers/<uuid:pk>/sync/", carriers.SyncNow.as_view(), name="sync"),
    path("carriers/<uuid:pk>/code/", carriers.EnterCode.as_view(), name="enter-code"),
    path("carriers/<uuid:pk>/change-code/", changes.ChangeCode.as_view(), name="change-code"),
    path("carriers/<uuid:pk>/reset-code/", changes.ResetCode.as_view(), name="reset-code"),
    path("carriers/<uuid:pk>/link/", changes.LinkCard.as_view(), name="link-card"),
    path("carriers/<uuid:pk>/account/", changes.BindAccount.as_view(), name="bind-account"),
    path("carriers/<uuid:pk>/hosted/", carriers.HostedPages.as_view(), name="hand-off"),
    path("carriers/<uuid:pk>/remove/", carriers.RemoveCarrier.as_view(), name="remove-carrier"),
    path("requests/", changes.ChangeList.as_view(), name="changes"),
    path("requests/<uuid:pk>/", changes.ChangeDetail.as_view(), name="change"),
    path("requests/<uuid:pk>/ask-again/", changes.AskAgain.as_view(), name="ask-again"),
    path("requests/<uuid:pk>/settle/", changes.Settle.as_view(), name="settle"),
    path("invoices/", invoices.InvoiceList.as_view(), name="invoices"),
    path("invoices/add/", invoices.AddPaperInvoice.as_view(), name="add-paper"),
    path("invoices/import/", invoices.ImportExport.as_view(), name="import"),
    path("invoices/charities/", invoices.Charities.as_view(), name="charities"),
    path("invoices/<uuid:pk>/", invoices.InvoiceDetail.as_view(), name="invoice"),
    path(
        "invoices/<uuid:pk>/reveal/<field>/",
        invoices.RevealInvoice.as_view(),
        name="reveal-invoice",
    ),
    path("invoices/<uuid:pk>/verify/", invoices.VerifyAgain.as_view(), name="verify"),
    path("invoices/<uuid:pk>/donate/", changes.Donate.as_view(), name="donate"),
    path("invoices/<uuid:pk>/remove/", invoices.RemoveInvoice.as_view(), name="remove-invoice"),
    path("spending/", invoices.Spending.as_view(), name="spending"),
    path("winners/", draws.WinnerList.as_view(), name="winners"),
    path("winners/draws/", draws.DrawList.as_view(), name="draws"),
    path("winners/draws/fetch/", draws.FetchDraw.as_view(), name="fetch-draw"),
    path("winners/draws/<uuid:pk>/", draws.DrawDetail.as_view(), name="draw"),
    path("platform/", connection.ConnectionSettings.as_view(), name="settings"),
    path("platform/set-up/", connection.SetUp.as_view(), name="set-up"),
    path("platform/<uuid:pk>/", connection.ConnectionDetail.as_view(), name="connection"),
    path("platform/<uuid:pk>/test/", connection.TryConnection.as_view(), name="try-connection"),
]
resources = {
    "carriers": carrier_api.CarrierViewSet,
    "carrier-requests": change_api.CarrierRequestViewSet,
    "invoices": invoice_api.InvoiceViewSet,
    "invoice-exports": invoice_api.InvoiceExportViewSet,
    "invoice-connections": carrier_api.InvoiceConnectionViewSet,
    "winners": invoice_api.WinnerViewSet,
    "draws": invoice_api.DrawViewSet,
    "love-codes": invoice_api.LoveCodeViewSet,
}
