from chromlims.accounts import services
from chromlims.accounts.management.operator import AccountCommand


class Command(AccountCommand):
    help = "Give an administrator a temporary password, and remove their second factor."

    def act(self, username: str, reason: str) -> str:
        return f"Temporary password: {services.reset_administrator(username, reason)}"
