"""What ends with a password, whichever page or command changes it."""

from typing import Any

from django.contrib.auth.hashers import check_password
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models.signals import post_delete, post_save, pre_save
from django.dispatch import Signal, receiver

from webapp.access.models import FirstPassword
from webapp.home import Home

FIRST_PASSWORD_FILE = "first_password"

# Whatever else lets that `user` in must end too.
credentials_ended = Signal()


@receiver(pre_save, sender=User)
def _end_with_the_password(instance: User, update_fields: Any, **_: Any) -> None:
    if update_fields is not None and "password" not in update_fields:
        return
    stored = User.objects.filter(pk=instance.pk).values_list("password", flat=True).first()
    if stored in (None, instance.password):
        return
    # `set_password` keeps the new text until the save. Signing in, when it only strengthens the
    # hash of the same password, clears it.
    typed = getattr(instance, "_password", None)
    if typed is None and update_fields and instance.has_usable_password():
        return
    credentials_ended.send(User, user=instance)
    first = FirstPassword.objects.filter(user=instance)
    if first.exists() and not check_password(typed, stored):
        first.delete()


@receiver(post_save, sender=User)
def _end_with_a_suspension(instance: User, **_: Any) -> None:
    """Or letting the user back in would bring back tokens that may be why they were suspended."""
    if not instance.is_active:
        credentials_ended.send(User, user=instance)


@receiver(post_delete, sender=FirstPassword)
def _delete_the_file(**_: Any) -> None:
    """Where the file is on another host, or is another user's, the next `prepare` deletes it."""
    home = Home.from_environment()
    if home.read(FIRST_PASSWORD_FILE):
        path = home.path / FIRST_PASSWORD_FILE
        transaction.on_commit(lambda: path.unlink(missing_ok=True), robust=True)
