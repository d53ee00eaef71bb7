from django.urls import path

from apps.transport import api
from apps.transport.views import endpoints, inbox, outbox

app_name = "transport"
urlpatterns = [
    path("endpoints/", endpoints.EndpointList.as_view(), name="endpoints"),
    path("endpoints/add/", endpoints.ChooseRoute.as_view(), name="choose-route"),
    path("endpoints/add/<route>/", endpoints.AddEndpoint.as_view(), name="add-endpoint"),
    path("endpoints/<uuid:pk>/", endpoints.EndpointDetail.as_view(), name="endpoint"),
    path("endpoints/<uuid:pk>/reveal/<field>/", endpoints.RevealSecret.as_view(), name="secret"),
    path("deliveries/", outbox.DeliveryList.as_view(), name="deliveries"),
    path("deliveries/<uuid:pk>/", outbox.DeliveryDetail.as_view(), name="delivery"),
    path("deliveries/<uuid:pk>/file/", outbox.DeliveryFile.as_view(), name="delivery-file"),
    path("incoming/", inbox.IncomingFileList.as_view(), name="incoming-files"),
    path("incoming/<uuid:pk>/", inbox.IncomingFileDetail.as_view(), name="incoming-file"),
    path("incoming/<uuid:pk>/file/", inbox.IncomingContent.as_view(), name="incoming-content"),
]
resources = {
    "endpoints": api.EndpointViewSet,
    "deliveries": api.DeliveryViewSet,
    "incoming-files": api.IncomingFileViewSet,
}
