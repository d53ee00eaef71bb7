from django.urls import path

from apps.sandbox.jcic import views

app_name = "jcic"
urlpatterns = [
    path("", views.CentrePage.as_view(), name="centre"),
    path("packages/<stem>/review/<int:reviewer>/", views.Review.as_view(), name="review"),
    path("packages/<stem>/image/", views.ReceivedImage.as_view(), name="image"),
    path("packages/<stem>/reply/", views.ReplyAgain.as_view(), name="reply"),
    path("reader/", views.ReaderPage.as_view(), name="reader"),
    path("scans/<uuid:pk>/", views.SampleScan.as_view(), name="sample-scan"),
]
