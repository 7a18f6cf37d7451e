"""A row's files go when it does."""

from typing import Any, TypeVar

from django.db import models, transaction
from django.db.models.signals import post_delete

_Model = TypeVar("_Model", bound=type[models.Model])


def owns_its_files(model: _Model) -> _Model:
    """Only once the deletion is committed. A file that cannot be deleted is logged."""
    post_delete.connect(_delete_files, sender=model)
    return model


def _delete_files(instance: models.Model, **_: Any) -> None:
    def delete() -> None:
        for field in instance._meta.fields:
            if isinstance(field, models.FileField):
                getattr(instance, field.name).delete(save=False)

    transaction.on_commit(delete, robust=True)
