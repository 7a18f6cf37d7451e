import pytest
from django.test import Client
from lxml import html

from tests.webapp.people import signed_in
from webapp.access.roles import Role

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("redis")]


def found(client, address, path):
    return html.fromstring(client.get(address).text).xpath(path)


@pytest.mark.parametrize("role", [Role.PUBLIC, Role.ANALYST, Role.OPERATOR])
def test_every_link_of_a_roles_menus_opens_for_it(role):
    client = signed_in(role) if role > Role.PUBLIC else Client()
    links = found(client, "/events/", "//header[@class='masthead']//a/@href")
    assert len(links) > 5
    assert {client.get(link).status_code for link in links if link != "/events/queue/"} == {200}
    assert ("/admin/" in links, "/quality/" in links) == (role >= Role.OPERATOR, role > Role.PUBLIC)


@pytest.mark.parametrize(
    ("address", "group", "link"),
    [
        ("/lab/scenarios/new/", ["Analysis"], "/lab/"),
        ("/stations/gnss/velocities/", ["Network"], "/stations/gnss/velocities/"),
        ("/uploads/storage/", [], "/uploads/storage/"),
    ],
)
def test_only_the_nearest_link_above_a_page_is_marked(address, group, link):
    (masthead,) = found(signed_in(Role.ANALYST), address, "//header[@class='masthead']")
    assert masthead.xpath(".//a[@aria-current]/@href") == [link]
    assert masthead.xpath(".//*[@class='submenu current']/summary/text()") == group


def test_the_admin_groups_its_pages_by_purpose_and_only_users_are_left_for_the_last():
    def sections(role):
        groups = found(signed_in(role, role.name), "/admin/", "//nav[@class='admin-menu']/div")
        return {group.findtext("b"): group.xpath("a/text()") for group in groups}

    operators = sections(Role.OPERATOR)
    assert {"Regions", "Flooding grids"} < set(operators["Land and sea"])
    assert sections(Role.ADMINISTRATOR) == operators | {"Access": ["Users"]}
