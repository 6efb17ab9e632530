"""The web app comes first, so that it sees every other app's models as they are made."""

from django.apps import AppConfig
from django.db.models.signals import class_prepared

from chromlims.web.model_labels import translate_labels

class_prepared.connect(translate_labels)


class WebConfig(AppConfig):
    name = "chromlims.web"
