"""What the network's admin pages share."""

from collections.abc import Callable
from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.utils.translation import gettext

from processing.errors import InputError
from webapp.site.retelling import retell

_T = TypeVar("_T")


class ReadOnlyAdmin(admin.ModelAdmin):
    """For rows that only our own code may write."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class ImportOnceAdmin(admin.ModelAdmin):
    """For rows that `import_form` makes of a file. To replace one, import another."""

    import_form: type[forms.ModelForm]
    facts: list[str]

    def get_form(self, request: HttpRequest, obj: Any = None, *args: Any, **kwargs: Any) -> Any:
        form = forms.ModelForm if obj else self.import_form
        return super().get_form(request, obj, *args, **{**kwargs, "form": form})

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return self.facts if obj else []

    def names_in_use(self) -> str:
        return ", ".join(self.model.objects.filter(enabled=True).values_list("name", flat=True))


def admin_page(
    owner: admin.ModelAdmin, request: HttpRequest, template: str, **context: object
) -> TemplateResponse:
    frame = owner.admin_site.each_context(request) | {"opts": owner.opts}
    return TemplateResponse(request, template, frame | context)


def read_upload(file: UploadedFile, read: Callable[[bytes], _T], largest_mb: int = 100) -> _T:
    """What `read` makes of a form's file, or a ValidationError with its name and the cause."""
    try:
        if (file.size or 0) > largest_mb << 20:
            raise InputError(gettext("it is larger than {size} MB").format(size=largest_mb))
        return read(file.read())
    except InputError as error:
        message = gettext("{file} cannot be used: {cause}.")
        raise ValidationError(
            message.format(file=file.name, cause=retell(error).rstrip("."))
        ) from None
