"""The admin's form for a recipient."""

import re
from contextlib import suppress
from ipaddress import ip_address
from typing import Any

import httpx
from django import forms
from django.core.validators import validate_email
from django.utils.translation import gettext_lazy as _

from alerts.channels.webhook import is_allowed
from alerts.models import Recipient

_CHAT = re.compile(r"-?[0-9]{1,20}|@[A-Za-z]\w{3,31}", re.ASCII)
_SHORTEST_SECRET = 16


class RecipientForm(forms.ModelForm):
    """The secret is write-only: the form never holds the stored one."""

    new_secret = forms.CharField(
        label=_("Signing secret"),
        required=False,
        min_length=_SHORTEST_SECRET,
        max_length=200,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        help_text=_(
            "A webhook needs one, of 16 characters or more. It is never shown again: leave it"
            " empty to keep the one that is stored."
        ),
    )

    class Meta:
        model = Recipient
        fields = (
            *("name", "channel", "address", "enabled", "language", "level", "cities", "radius_km"),
            *("pdf", "drills", "operator", "notices"),
        )
        widgets = {"cities": forms.CheckboxSelectMultiple}

    def clean(self) -> dict[str, Any]:
        data, recipient = self.cleaned_data, self.instance
        channel, address = data.get("channel"), data.get("address")
        if channel and address:
            try:
                _check_address(channel, address)
            except forms.ValidationError as error:
                self.add_error("address", error)
        if secret := data.get("new_secret"):
            recipient.secret = secret
        unsigned = channel == Recipient.Channel.WEBHOOK and not recipient.sealed_secret
        if unsigned and "new_secret" not in self.errors:
            self.add_error("new_secret", _("A webhook needs a secret to sign its messages."))
        if data.get("enabled"):
            recipient.disabled_because = ""
        if address != recipient.address:
            recipient.not_before = None
        if address != recipient.address or data.get("enabled") != recipient.enabled:
            recipient.failing_since, recipient.problem = None, ""
        return data


def _check_address(channel: str, address: str) -> None:
    if channel == Recipient.Channel.EMAIL:
        validate_email(address)
    elif channel == Recipient.Channel.WEBHOOK:
        _check_url(address)
    elif not _CHAT.fullmatch(address):
        raise forms.ValidationError(_("Give a chat id, such as -1001234567890, or an @channel."))


def _check_url(address: str) -> None:
    """A name is looked up only when a message is sent, and checked every time."""
    try:
        url = httpx.URL(address)
    except (httpx.InvalidURL, UnicodeError):
        url = httpx.URL()
    well_formed = url.scheme in ("http", "https") and url.raw_host and (url.port or 0) < 2**16
    if not well_formed or url.userinfo:
        raise forms.ValidationError(_("Give an http or https URL, with no user or password."))
    with suppress(ValueError):
        if not is_allowed(ip_address(url.host)):
            raise forms.ValidationError(
                _("This is a private address, and VIGIA_WEBHOOK_NETWORKS does not allow it.")
            )
