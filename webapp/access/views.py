"""Signing in, and changing one's own password."""

import math
from datetime import timedelta
from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm
from django.contrib.auth.views import LoginView, PasswordChangeDoneView, PasswordChangeView
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from webapp.access import throttle
from webapp.access.exposure import hold_for
from webapp.access.roles import Role, requires

_WALL_SCREEN_SESSION = timedelta(days=365)


class _SignInForm(AuthenticationForm):
    stay = forms.BooleanField(label=_("Stay signed in for a year (a wall screen)"), required=False)
    wait_s = 0

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        assert self.request is not None
        try:
            attempt = throttle.begin(self.request, self.cleaned_data["username"])
        except throttle.TooManyAttempts as refusal:
            self.wait_s = max(math.ceil(refusal.wait.total_seconds()), 1)
            message = gettext(
                "Too many failed attempts. Try again in {minutes} min, or from a browser where you "
                "have signed in before."
            )
            raise ValidationError(message.format(minutes=math.ceil(self.wait_s / 60))) from None
        cleaned = super().clean()
        throttle.succeed(attempt)
        return cleaned


@requires(Role.PUBLIC)
class SignInView(LoginView):
    form_class = _SignInForm
    template_name = "access/sign_in.html"

    def get_success_url(self) -> str:
        must_change = hold_for(self.request, self.request.user)
        return reverse("password") if must_change else super().get_success_url()

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        throttle.remember_browser(self.request, response, form.cleaned_data["username"])
        if form.cleaned_data["stay"]:
            self.request.session.set_expiry(_WALL_SCREEN_SESSION)
        return response

    def form_invalid(self, form: Any) -> HttpResponse:
        response = super().form_invalid(form)
        if form.wait_s:
            response.status_code, response["Retry-After"] = 429, form.wait_s
        return response


class _PasswordForm(PasswordChangeForm):
    def clean(self) -> dict[str, Any]:
        old = self.cleaned_data.get("old_password")
        if old and old == self.cleaned_data.get("new_password1"):
            self.add_error("new_password1", gettext("That is the password that you have now."))
        super().clean()
        return self.cleaned_data


@requires(Role.ANALYST)
class PasswordView(PasswordChangeView):
    form_class = _PasswordForm
    template_name = "access/password.html"
    success_url = reverse_lazy("password-changed")


@requires(Role.ANALYST)
class PasswordChangedView(PasswordChangeDoneView):
    template_name = "access/password_changed.html"
