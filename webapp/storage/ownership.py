"""The one rule of ownership, for all that analysts make.

1. It belongs to whoever made it, and only they change, cancel, share or delete it.
2. It is neither deleted nor hidden while somebody else's work rests on it (`reliance`). Its owner
   may hand it over to them instead.
3. When two make the same thing, each has their own, and keeps it when the other gives theirs up.
4. It outlives its owner's account, and then belongs to the administrators.
"""

from typing import Any, Self

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models import Q

from processing.errors import InputError
from webapp.access.roles import Role, Visitor, role_of


def owners_for(user: Visitor) -> set[int | None]:
    """The values of `owner` that mean this user."""
    if user is None or user.pk is None:
        return set()
    return {user.pk, None} if role_of(user) >= Role.ADMINISTRATOR else {user.pk}


def belonging_to(user: Visitor) -> Q:
    return Q(*(Q(owner=owner) for owner in owners_for(user)), Q(pk=None), _connector=Q.OR)


class OwnedQuerySet(models.QuerySet[Any]):
    def owned_by(self, user: Visitor) -> "OwnedQuerySet":
        return self.filter(belonging_to(user))


class Owned(models.Model):
    """`stored_bytes` is what it counts in its owner's quota. `None` is measured when needed."""

    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    stored_bytes = models.BigIntegerField(null=True, default=0, editable=False)

    class Meta:
        abstract = True

    def belongs_to(self, user: Visitor) -> bool:
        return self.owner_id in owners_for(user)

    def require_owner(self, user: Visitor) -> Self:
        """For what every analyst sees. What may be private is looked up with `owned_by`."""
        if not self.belongs_to(user):
            raise PermissionDenied
        return self

    def held(self) -> "models.QuerySet[Any]":
        """The rows that, with all that would be deleted with them, are its size."""
        return type(self)._base_manager.filter(pk=self.pk)


class Needed(InputError):
    """It must stay its owner's, as it is."""

    status_code = 409
