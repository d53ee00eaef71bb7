from django.urls import path

from apps.einvoice.api import carriers as carrier_api
from apps.einvoice.api import changes as change_api
from apps.einvoice.api import invoices as invoice_api
from apps.einvoice.views import carriers, changes, connection, draws, invoices

app_name = "einvoice"
urlpatterns = [
    path("carriers/", carriers.CarrierList.as_view(), name="carriers"),
    carriers.AddCarrier.as_path(),
    carriers.AddByPhone.as_path(),
    changes.Register.as_path(),
    carriers.HostedRegistration.as_path(),
    path("carriers/<uuid:pk>/", carriers.CarrierDetail.as_view(), name="carrier"),
    path(
        "carriers/<uuid:pk>/reveal/<field>/",
        carriers.RevealCarrier.as_view(),
        name="reveal-carrier",
    ),
    path("carriers/<uuid:pk>/barcode/", carriers.BarcodePage.as_view(), name="barcode"),
    changes.BindAccount.as_path(),
    carriers.HostedPages.as_path(),
    path("requests/", changes.ChangeList.as_view(), name="changes"),
    path("requests/<uuid:pk>/", changes.ChangeDetail.as_view(), name="change"),
    path("invoices/", invoices.InvoiceList.as_view(), name="invoices"),
    invoices.AddPaperInvoice.as_path(),
    invoices.ImportExport.as_path(),
    path("invoices/charities/", invoices.Charities.as_view(), name="charities"),
    path("invoices/<uuid:pk>/", invoices.InvoiceDetail.as_view(), name="invoice"),
    path(
        "invoices/<uuid:pk>/reveal/<field>/",
        invoices.RevealInvoice.as_view(),
        name="reveal-invoice",
    ),
    changes.Donate.as_path(),
    path("spending/", invoices.Spending.as_view(), name="spending"),
    path("winners/", draws.WinnerList.as_view(), name="winners"),
    path("winners/draws/", draws.DrawList.as_view(), name="draws"),
    path("winners/draws/<uuid:pk>/", draws.DrawDetail.as_view(), name="draw"),
    path("platform/", connection.ConnectionSettings.as_view(), name="settings"),
    connection.SetUp.as_path(),
    path("platform/<uuid:pk>/", connection.ConnectionDetail.as_view(), name="connection"),
    connection.TryConnection.as_path(),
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
