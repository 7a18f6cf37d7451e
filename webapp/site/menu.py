"""The menus, as one visitor may see them. Every page that starts a task is in one."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.urls import reverse
from django.utils.translation import gettext as _

from webapp.access.roles import Role


@dataclass(frozen=True)
class Entry:
    """A link, or with `entries` a group of links. `purpose` is shown under the label."""

    label: str
    address: str = ""
    purpose: str = ""
    entries: tuple["Entry", ...] = ()

    @property
    def addresses(self) -> list[str]:
        return [entry.address for entry in self.entries or (self,)]


@dataclass(frozen=True)
class Menus:
    """`current` is the address of the one link under which the page lies, if any."""

    main: tuple[Entry, ...]
    account: tuple[Entry, ...]
    current: str


def menus(role: Role, path: str) -> Menus:
    is_analyst = role >= Role.ANALYST
    main = tuple(_staffs(role) if is_analyst else _visitors())
    account = tuple(_account()) if is_analyst else ()
    above = (
        address
        for entry in main + account
        for address in entry.addresses
        if path == address or (address != "/" and path.startswith(address))
    )
    return Menus(main, account, max(above, key=len, default=""))


def _link(label: str, name: str, purpose: str = "") -> Entry:
    return Entry(label, reverse(name), purpose)


def _visitors() -> Iterator[Entry]:
    yield _link(_("Home"), "live")
    yield _link(_("Events"), "events")
    yield _link(_("Bulletins"), "bulletins")
    yield _link(_("Status"), "status")
    yield _link("API", "api")


def _staffs(role: Role) -> Iterator[Entry]:
    yield _link(_("Monitor"), "live")
    yield Entry(_("Events"), entries=tuple(_events(role)))
    yield Entry(_("Network"), entries=tuple(_network()))
    yield Entry(_("Analysis"), entries=tuple(_analysis()))
    if role >= Role.OPERATOR:
        yield _link(_("Admin"), "admin:index")


def _events(role: Role) -> Iterator[Entry]:
    yield _link(_("All events"), "events", _("The newest first"))
    yield _link(_("Bulletins"), "bulletins", _("What was said, and when"))
    yield _link(_("Review queue"), "queue", _("Check the next event's picks"))
    yield _link(_("Catalogue"), "catalogue", _("Maps, statistics and exports"))
    yield _link(_("Reports"), "reports", _("Of a day, a month or a swarm"))
    if role >= Role.OPERATOR:
        yield _link(_("Enter an earthquake"), "enter-event", _("One that the network cannot see"))


def _network() -> Iterator[Entry]:
    yield _link(_("Status"), "status", _("Whether Vigía itself is sound"))
    yield _link(_("Stations"), "stations", _("Their health and their records"))
    yield _link(_("Station quality"), "quality", _("Noise, gains, clocks and orientations"))
    yield _link(_("Velocities and offsets"), "velocities", _("Slow motion, from daily positions"))
    yield _link(_("Data for programs"), "api", _("FDSN services, feeds and the API"))


def _analysis() -> Iterator[Entry]:
    yield _link(_("Uploads"), "uploads", _("Analyse your own files"))
    yield _link(_("Fetch records"), "fetch", _("From another network's server"))
    yield _link(_("Similarity search"), "searches", _("Earthquakes that repeat"))
    yield _link(_("Mechanisms"), "mechanisms", _("The fault's orientation and sense of slip"))
    yield _link(_("Kinematic inversions"), "kinematic", _("How a rupture spread"))
    yield _link(_("Flood maps"), "floods", _("How far inland a tsunami goes"))
    yield _link(_("Laboratory"), "lab", _("Try a network on made-up earthquakes"))


def _account() -> Iterator[Entry]:
    yield _link(_("What you store"), "stored")
    yield _link(_("Your tokens"), "tokens")
    yield _link(_("Change your password"), "password")
