"""The first administrator."""

import secrets

from django.contrib.auth.hashers import check_password
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from webapp.access.models import FirstPassword
from webapp.access.passwords import FIRST_PASSWORD_FILE as _FILE
from webapp.home import Home

_NAME = "admin"


@transaction.atomic
def ensure_administrator(home: Home, to_terminal: bool) -> str:
    """Make an administrator if there are no users yet. Returns how to sign in.

    That holds the password only if it goes `to_terminal`: any other output may be kept.
    """
    path = home.path / _FILE
    if not User.objects.exists():
        password = secrets.token_hex(10)
        home.write(_FILE, password)
        FirstPassword.objects.create(user=User.objects.create_superuser(_NAME, password=password))
        if to_terminal:
            return (
                f"Sign in with user {_NAME} and password {password}\n"
                f"The password is also in {path}, until you change it."
            )
    if holder := _holder(home.read(_FILE)):
        FirstPassword.objects.get_or_create(user=holder)
        return (
            f"Sign in with user {holder.username}; its first password is in {path}, and "
            f"the command `changepassword {holder.username}` sets a new one."
        )
    path.unlink(missing_ok=True)
    administrator = User.objects.filter(is_superuser=True, is_active=True).order_by("pk").first()
    if administrator is None:
        return "There is no administrator; the command `createsuperuser` makes one."
    name = administrator.username
    return f"Sign in with user {name}; the command `changepassword {name}` sets a new password."


def _holder(password: str) -> User | None:
    """Whose password that still is. The first user may have been renamed, or demoted."""
    oldest = User.objects.order_by("pk").values("pk")[:1]
    users = User.objects.filter(Q(username=_NAME) | Q(pk__in=oldest)) if password else ()
    return next((user for user in users if check_password(password, user.password)), None)
