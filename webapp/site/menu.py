"""The main menu, as one visitor may see it."""

from dataclasses import dataclass

from django.urls import reverse
from django.utils.translation import gettext

from webapp.access.roles import Role


@dataclass(frozen=True)
class Entry:
    """A link, or with `entries` a group of links."""

    label: str
    address: str = ""
    is_current: bool = False
    entries: tuple["Entry", ...] = ()


def menu(role: Role, path: str) -> list[Entry]:
    def link(label: str, name: str) -> Entry:
        address = reverse(name)
        return Entry(
            label, address, path == address or (address != "/" and path.startswith(address))
        )

    home = gettext("Monitor") if role >= Role.ANALYST else gettext("Home")
    entries = [link(home, "live"), link(gettext("Events"), "events")]
    if role >= Role.ANALYST:
        tools = (
            link(gettext("Uploads"), "uploads"),
            link(gettext("Catalogue"), "catalogue"),
            link(gettext("Reports"), "reports"),
            link(gettext("Similarity search"), "searches"),
            link(gettext("Mechanisms"), "mechanisms"),
            link(gettext("Ruptures"), "kinematic"),
            link(gettext("Flood maps"), "floods"),
            link(gettext("Laboratory"), "lab"),
        )
        analysis = Entry(gettext("Analysis"), "", any(tool.is_current for tool in tools), tools)
        entries += [link(gettext("Stations"), "stations"), analysis]
    entries += [
        link(gettext("Status"), "status"),
        link(gettext("Bulletins"), "bulletins"),
        link("API", "api"),
    ]
    if role >= Role.OPERATOR:
        entries.append(link(gettext("Admin"), "admin:index"))
    return entries
