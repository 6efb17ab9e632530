from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from chromlims.errors import Refused


class AccountCommand(BaseCommand):
    """What whoever runs the server does to one account, with a reason for the trail."""

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("user_id")
        parser.add_argument("reason")

    def act(self, username: str, reason: str) -> str:
        raise NotImplementedError

    def handle(self, *args: Any, **options: Any) -> str:
        try:
            return self.act(options["user_id"], options["reason"])
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
