"""The admin's form for a source. The password is write-only: it never holds the stored one."""

from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from webapp.network.models import Source

_SEEDLINK_PORT, _NTRIP_PORT, _NTRIP_TLS_PORT = 18000, 2101, 443


class SourceForm(forms.ModelForm):
    converter = forms.ChoiceField(
        label=_("Converter"),
        required=False,
        help_text=_("For a vendor’s files. Converters are set in the server’s configuration."),
    )
    new_password = forms.CharField(
        label=_("Password"),
        required=False,
        strip=False,
        max_length=200,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_("It is never shown again; leave it empty to keep it."),
    )

    class Meta:
        widgets = {
            "selectors": forms.Textarea({"rows": 4}),
            "url": forms.TextInput({"size": 80}),
            "kind": forms.RadioSelect,
            "user": forms.TextInput({"autocomplete": "off"}),
        }

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        converter: Any = self.fields["converter"]
        converter.choices = [("", _("No conversion")), *((n, n) for n in settings.CONVERTERS)]
        roots = ", ".join(map(str, settings.SOURCE_ROOTS))
        self.fields["path"].help_text = gettext("It must lie under {roots}.").format(roots=roots)
        self.fields["dialect"].required = self.fields["port"].required = False
        self.fields["port"].help_text = gettext(
            "Left empty: 18000 for SeedLink; 2101 for NTRIP, or 443 with TLS."
        )
        if self.instance.pk is None:
            self.initial["port"] = None

    def clean(self) -> dict[str, Any]:
        super().clean()
        data, kind = self.cleaned_data, self.cleaned_data.get("kind")
        data["dialect"] = data.get("dialect") or Source.Dialect.AUTO
        if data.get("port", 0) is None:
            usual = _NTRIP_TLS_PORT if data.get("tls") else _NTRIP_PORT
            data["port"] = usual if kind == Source.Kind.NTRIP else _SEEDLINK_PORT
            if kind == Source.Kind.TCP:
                self.add_error("port", gettext("Give the port that the receiver sends from."))
        self._clean_password(data, is_needed=kind == Source.Kind.NTRIP)
        return data

    def _clean_password(self, data: dict[str, Any], is_needed: bool) -> None:
        """One operator cannot have another's password sent to a new server, or in the clear."""
        source = self.instance
        is_moved = (data.get("host"), data.get("port")) != (source.host, source.port)
        if is_needed and data.get("new_password"):
            source.password = data["new_password"]
        elif not is_needed or (source.user and not data.get("user")):
            source.password = ""
        elif source.sealed_password and (is_moved or (source.tls and not data.get("tls"))):
            text = gettext("Give the password again, since it would go to another address.")
            self.add_error("new_password", text)
