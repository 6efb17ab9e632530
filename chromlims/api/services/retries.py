"""A write is done once per key. Its receipt is kept in the transaction that makes the change."""

from collections.abc import Callable
from typing import Any

from chromlims.api.errors import KeyReused
from chromlims.api.models import Receipt
from chromlims.api.services import tokens
from chromlims.audit import canonical, trail
from chromlims.audit.integrity import require_intact
from wording import coded


class IdempotentWrite:
    """An idempotent write is one request, which is carried out once for its sender's key.

    `content` is everything that the request sends, apart from its address.
    """

    def __init__(self, request: Any, key: str, content: Any) -> None:
        self.sender, self.token, self.key = request.auth, request.token, key
        fields = {"method": request.method, "path": request.path_info, "content": content}
        self.digest = canonical.digest("request", fields)

    def once(self, act: Callable[[], Any]) -> Any:
        """Return what `act` returns, or what it returned the first time.

        `act` runs under the write lock, so do slow work beforehand.
        """
        with trail.writing():
            tokens.authenticate(self.token)  # it may have been revoked while the request waited
            if receipt := self.receipt():
                return receipt.made
            receipt = Receipt(
                request_key=self.key, sender=self.sender, request_digest=self.digest, made=act()
            )
            return trail.create(self.sender, "request.accepted", receipt).made

    def receipt(self) -> Receipt | None:
        receipt = Receipt.objects.filter(request_key=self.key, sender=self.sender).first()
        if receipt:
            require_intact([receipt])
            if receipt.request_digest != self.digest:
                raise KeyReused(
                    coded("request_key_reused", "You have used this key for another request."),
                    "Idempotency-Key",
                )
        return receipt
