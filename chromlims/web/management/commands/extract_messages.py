"""This command writes the translators' catalogue from a checkout's source."""

from pathlib import Path

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from chromlims.web.model_labels import model_labels
from wording import english
from wording.extraction import SourceText, find_texts, source_catalogue
from wording.languages import SOURCE_CATALOGUE

SOURCE_FOLDERS = ("analysis", "reports", "chromlims", "templates")


def product_texts() -> list[SourceText]:
    checkout: Path = settings.PACKAGE.parent
    return [*find_texts(checkout, SOURCE_FOLDERS), *(SourceText(english(text)) for text in model_labels())]


class Command(BaseCommand):
    # not translated: the help of a command
    help = "Write wording/locale/chromlims.pot, the list of every text that a person reads."
    requires_system_checks = ()

    def handle(self, *args: object, **options: object) -> None:
        try:
            catalogue = source_catalogue(product_texts())
        except ValueError as error:
            raise CommandError(error) from None
        SOURCE_CATALOGUE.write_text(catalogue, encoding="utf-8", newline="\n")
