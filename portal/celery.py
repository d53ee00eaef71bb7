import os
import warnings

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
# Addressed to kombu, which makes that call; an operator can do nothing about it.
warnings.filterwarnings("ignore", r"list_queues\(\) now returns")

app = Celery("portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
