"""Django's permissions, derived from roles, so that any model in the admin follows them."""

from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import User

from webapp.access.roles import Role, Visitor, role_of

_ADMINISTRATORS_APPS = ("auth", "access")


class RoleBackend(ModelBackend):
    """Groups and permissions stored on a user count for nothing."""

    def get_user(self, user_id: Any) -> User | None:
        """With its mark in the same query, since every request asks for that."""
        return (
            User.objects.select_related("first_password").filter(pk=user_id, is_active=True).first()
        )

    def has_perm(self, user_obj: Visitor, perm: str, obj: Any = None) -> bool:
        return self.has_module_perms(user_obj, perm.partition(".")[0])

    def has_module_perms(self, user_obj: Visitor, app_label: str) -> bool:
        needed = Role.ADMINISTRATOR if app_label in _ADMINISTRATORS_APPS else Role.OPERATOR
        return role_of(user_obj) >= needed
