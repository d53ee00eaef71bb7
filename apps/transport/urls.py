from django.urls import path

from apps.transport import api
from apps.transport.views import endpoints, inbox, outbox

app_name = "transport"
urlpatterns = [
    path("endpoints/", endpoints.EndpointList.as_view(), name="endpoints"),
    path("endpoints/add/", endpoints.ChooseRoute.as_view(), name="choose-route"),
    path("endpoints/add/<route>/", endpoints.AddEndpoint.as_view(), name="add-endpoint"),
    path("endpoints/<uuid:pk>/", endpoints.EndpointDetail.as_view(), name="endpoint"),
    path("endpoints/<uuid:pk>/edit/", endpoints.EditEndpoint.as_view(), name="edit-endpoint"),
    path("endpoints/<uuid:pk>/try/", endpoints.TryEndpoint.as_view(), name="try-endpoint"),
    path("endpoints/<uuid:pk>/test/", endpoints.SendSample.as_view(), name="send-sample"),
    path("endpoints/<uuid:pk>/reveal/<field>/", endpoints.RevealSecret.as_view(), name="secret"),
    path("deliveries/", outbox.DeliveryList.as_view(), name="deliveries"),
    path("deliveries/<uuid:pk>/", outbox.DeliveryDetail.as_view(), name="delivery"),
    path("deliveries/<uuid:pk>/file/", outbox.DeliveryFile.as_view(), name="delivery-file"),
    path("deliveries/<uuid:pk>/send-again/", outbox.SendAgain.as_view(), name="send-again"),
    path("deliveries/<uuid:pk>/confirm/", outbox.ConfirmDelivery.as_view(), name="confirm"),
    path("incoming/", inbox.IncomingFileList.as_view(), name="incoming-files"),
    path("incoming/<uuid:pk>/", inbox.IncomingFileDetail.as_view(), name="incoming-file"),
    path("incoming/<uuid:pk>/file/", inbox.IncomingContent.as_view(), name="incoming-content"),
    path("incoming/<uuid:pk>/read-again/", inbox.ReadAgain.as_view(), name="read-again"),
]
resources = {
    "endpoints": api.EndpointViewSet,
    "deliveries": api.DeliveryViewSet,
    "incoming-files": api.IncomingFileViewSet,
}
