from celery import Celery

app = Celery("chromlims")
app.config_from_object("django.conf:settings", namespace="CELERY")
