from chromlims.accounts import confirmation
from chromlims.accounts.management.operator import AccountCommand


class Command(AccountCommand):
    help = "Let an unconfirmed person confirm one colleague, when nobody confirmed is left."

    def act(self, username: str, reason: str) -> str:
        confirmation.allow_once(username, reason)
        return f"{username} can now confirm one colleague."
