from django.urls import path

from apps.access.views import policy, reviews, sessions

app_name = "access"
urlpatterns = [
    path("policy/", policy.PolicyDetail.as_view(), name="policy"),
    policy.EditKeyNetworks.as_path(),
    path("sessions/", sessions.OwnSessions.as_view(), name="sessions"),
    path("review/", reviews.PresentAccess.as_view(), name="present"),
    path("review/signed/", reviews.ReviewList.as_view(), name="reviews"),
    path("review/signed/<uuid:pk>/", reviews.ReviewDetail.as_view(), name="review"),
]
