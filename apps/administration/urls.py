from django.urls import path

from apps.administration import api
from apps.administration.views import banks, keys, merchants, users

app_name = "administration"
urlpatterns = [
    path("bank/", banks.BankDetail.as_view(), name="bank"),
    path("calendar/", banks.OverrideList.as_view(), name="overrides"),
    path("calendar/<uuid:pk>/", banks.OverrideDetail.as_view(), name="override"),
    path("merchants/", merchants.MerchantList.as_view(), name="merchants"),
    path("merchants/<uuid:pk>/", merchants.MerchantDetail.as_view(), name="merchant"),
    path("users/", users.UserList.as_view(), name="users"),
    path("users/<uuid:pk>/", users.UserDetail.as_view(), name="user"),
    path("keys/", keys.KeyList.as_view(), name="keys"),
    path("keys/<uuid:pk>/", keys.KeyDetail.as_view(), name="key"),
]
resources = {"merchants": api.MerchantViewSet}
