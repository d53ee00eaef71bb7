from django.urls import path

from apps.audit import api, views

app_name = "audit"
urlpatterns = [path("", views.EventList.as_view(), name="events")]
resources = {"audit-events": api.EventViewSet, "audit-feed": api.FeedViewSet}
