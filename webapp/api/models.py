"""Tokens, with which a program acts as a user."""

import hashlib
import secrets
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.db.models import Q
from django.dispatch import receiver
from django.utils import timezone

from webapp.access.passwords import credentials_ended

REALM = "vigia"
_PREFIX = "vigia_"


def fingerprint(secret: str) -> str:
    """A secret is 256 random bits, so a fast hash cannot be reversed by guessing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def md5(*parts: str) -> str:
    """As HTTP Digest joins and hashes. FDSN clients know no other scheme."""
    return hashlib.md5(":".join(parts).encode(errors="replace"), usedforsecurity=False).hexdigest()


class TokenQuerySet(models.QuerySet["Token"]):
    def unexpired(self) -> "TokenQuerySet":
        return self.filter(Q(expires=None) | Q(expires__gt=timezone.now()))

    def usable(self) -> "TokenQuerySet":
        active = self.unexpired().filter(user__is_active=True)
        return active.select_related("user__grant", "user__first_password")

    def issue(
        self, user: User, name: str, may_write: bool = False, lasts: timedelta | None = None
    ) -> tuple["Token", str]:
        """The new token and its secret, which is stored nowhere."""
        secret = _PREFIX + secrets.token_urlsafe(32)
        token = self.create(
            user=user,
            name=name,
            may_write=may_write,
            expires=None if lasts is None else timezone.now() + lasts,
            ending=secret[-4:],
            fingerprint=fingerprint(secret),
            digest_key=md5(user.get_username(), REALM, secret),
        )
        return token, secret


class Token(models.Model):
    """It has its user's role of the moment. To revoke it is to delete it."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    may_write = models.BooleanField(default=False)
    ending = models.CharField(max_length=4)
    fingerprint = models.CharField(max_length=64, unique=True)
    digest_key = models.CharField(max_length=32)
    created = models.DateTimeField(default=timezone.now)
    expires = models.DateTimeField(null=True, blank=True)
    used = models.DateTimeField(null=True, blank=True)

    objects = TokenQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def has_expired(self) -> bool:
        return self.expires is not None and self.expires <= timezone.now()


@receiver(credentials_ended)
def _revoke_tokens(user: User, **_: Any) -> None:
    Token.objects.filter(user=user).delete()
