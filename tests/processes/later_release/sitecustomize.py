"""On PYTHONPATH, this folder makes a later release of this one: instruments get a column."""

import os

from django.db import migrations, models
from django.db.migrations.loader import MigrationLoader
from django.db.models.signals import class_prepared


def _column():
    return models.TextField(blank=True, default="")


def _fault(apps, editor):
    if os.environ.get("TEST_FAULT") == "crash":
        raise OSError("No space left on device")
    if os.environ.get("TEST_FAULT") == "change":
        apps.get_model("lab", "Instrument").objects.update(later="not in the trail")


def _add_column(sender, **kwargs):
    if sender.__module__ == "chromlims.lab.models" and sender.__name__ == "Instrument":
        _column().contribute_to_class(sender, "later")


def _add_migration(loader, load=MigrationLoader.load_disk):
    load(loader)
    later = migrations.Migration("9999_later", "lab")
    later.dependencies = [max(key for key in loader.disk_migrations if key[0] == "lab")]
    later.operations = [migrations.AddField("instrument", "later", _column()), migrations.RunPython(_fault)]
    loader.disk_migrations["lab", later.name] = later


class_prepared.connect(_add_column)
MigrationLoader.load_disk = _add_migration
