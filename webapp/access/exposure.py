"""The first password is written on a disk, so it opens only a site that no other host can reach."""

from collections.abc import Iterable
from ipaddress import ip_address
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.models import User
from django.http import HttpRequest

from webapp.access.roles import Visitor, hold

# A proxy that nobody has told us of connects from loopback, and gives itself away by these.
_PROXY_HEADERS = ("forwarded", "via", "x-forwarded-", "x-real-ip")


def hold_if_exposed(user: Visitor, address: str, headers: Iterable[str]) -> bool:
    """Take away, for this request, the role of a user who must first choose a password.

    `address` is the peer's, and `headers` are the names of the request's.
    """
    if not isinstance(user, User) or not hasattr(user, "first_password"):
        return False
    names = [address, *settings.ALLOWED_HOSTS]
    names += filter(None, [urlsplit(settings.ALERTS_PUBLIC_URL).hostname])
    is_proxied = settings.PROXIES or any(h.lower().startswith(_PROXY_HEADERS) for h in headers)
    if not is_proxied and all(map(_is_loopback, names)):
        return False
    hold(user)
    return True


def hold_for(request: HttpRequest, user: Visitor) -> bool:
    return hold_if_exposed(user, request.META.get("REMOTE_ADDR", ""), request.headers)


def _is_loopback(name: str) -> bool:
    try:
        address = ip_address(name.strip("[]"))
    except ValueError:
        return name == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
