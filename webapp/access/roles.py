"""A user's role, and the mark that says which role a route needs.

Mark every view and consumer; one without a mark is refused to everybody:

    @requires(Role.ANALYST)
    def page(request): ...

Admin pages need no mark: a registered model is open to operators.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser, User
from django.db import transaction

from webapp.access.models import Grant, Role

__all__ = [
    "Role",
    "Rule",
    "Visitor",
    "assign",
    "hold",
    "is_held",
    "requires",
    "role_of",
    "rule_of",
]

Visitor = AbstractBaseUser | AnonymousUser | None
_Target = TypeVar("_Target")


def role_of(user: Visitor, *, even_if_inactive: bool = False) -> Role:
    """It queries the database once for each user object."""
    if not isinstance(user, User) or not (user.is_active or even_if_inactive) or is_held(user):
        return Role.PUBLIC
    if user.is_superuser:
        return Role.ADMINISTRATOR
    grant = getattr(user, "grant", None)
    return Role(grant.role) if grant else Role.PUBLIC


def hold(user: User) -> None:
    """Make this one object count as the public: see `webapp.access.exposure`."""
    user.is_held = True  # type: ignore[attr-defined]


def is_held(user: Visitor) -> bool:
    return getattr(user, "is_held", False)


@transaction.atomic
def assign(user: User, role: Role) -> None:
    user.is_superuser, user.is_staff = role == Role.ADMINISTRATOR, role >= Role.OPERATOR
    user.save(update_fields=["is_superuser", "is_staff"])
    # So that taking away `is_superuser` by any other means leaves no role behind.
    granted = Role.PUBLIC if role == Role.ADMINISTRATOR else role
    grant, _ = Grant.objects.update_or_create(user=user, defaults={"role": granted})
    grant.user = user  # which also replaces the grant that `user` has cached


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Rule:
    """Anybody is let in for as long as `or_while` says so."""

    role: Role
    or_while: Callable[[], bool] = _never

    def admits(self, user: Visitor) -> bool:
        """A public rule touches neither the session nor the database."""
        return self.role == Role.PUBLIC or role_of(user) >= self.role or self.or_while()


def requires(role: Role, *, or_while: Callable[[], bool] = _never) -> Callable[[_Target], _Target]:
    """Mark a view, a view's class or a consumer's class.

    The mark only opens the door. Choose what to show with the QuerySets' `visible_to(user)`.
    """

    def mark(target: Any) -> Any:
        target.access_rule = Rule(role, or_while)
        return target

    return mark


def rule_of(callback: object) -> Rule | None:
    """The mark on what a URL pattern calls."""
    owners = (getattr(callback, name, None) for name in ("view_class", "consumer_class"))
    rules = (getattr(owner, "access_rule", None) for owner in (callback, *owners))
    return next(filter(None, rules), None)
