from django.urls import path

from apps.administration import api
from apps.administration.views import banks, keys, merchants, users

app_name = "administration"
urlpatterns = [
    path("bank/", banks.BankDetail.as_view(), name="bank"),
    path("bank/edit/", banks.EditBank.as_view(), name="edit-bank"),
    path("calendar/", banks.OverrideList.as_view(), name="overrides"),
    path("calendar/add/", banks.AddOverride.as_view(), name="add-override"),
    path("calendar/<uuid:pk>/", banks.OverrideDetail.as_view(), name="override"),
    path("calendar/<uuid:pk>/remove/", banks.RemoveOverride.as_view(), name="remove-override"),
    path("merchants/", merchants.MerchantList.as_view(), name="merchants"),
    path("merchants/add/", merchants.AddMerchant.as_view(), name="add-merchant"),
    path("merchants/<uuid:pk>/", merchants.MerchantDetail.as_view(), name="merchant"),
    path("merchants/<uuid:pk>/edit/", merchants.EditMerchant.as_view(), name="edit-merchant"),
    path("users/", users.UserList.as_view(), name="users"),
    path("users/add/", users.AddUser.as_view(), name="add-user"),
    path("users/<uuid:pk>/", users.UserDetail.as_view(), name="user"),
    path("users/<uuid:pk>/edit/", users.EditUser.as_view(), name="edit-user"),
    path("users/<uuid:pk>/invite/", users.InviteUser.as_view(), name="invite"),
    path(
        "users/<uuid:pk>/reset-app/", users.ResetSecondFactor.as_view(), name="reset-second-factor"
    ),
    path("keys/", keys.KeyList.as_view(), name="keys"),
    path("keys/add/", keys.AddKey.as_view(), name="add-key"),
    path("keys/<uuid:pk>/", keys.KeyDetail.as_view(), name="key"),
    path("keys/<uuid:pk>/revoke/", keys.RevokeKey.as_view(), name="revoke-key"),
]
resources = {"merchants": api.MerchantViewSet}
