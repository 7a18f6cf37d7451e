"""An analyst at the desk, without a browser."""

from tests.webapp.people import signed_in
from webapp.access.roles import Role


class Analyst:
    """Somebody with the desk open."""

    def __init__(self, event, name="first"):
        self.client, self.url = signed_in(Role.ANALYST, name), f"/events/{event.pk}/desk/"
        self.page = self.client.get(self.url)
        self.data = self.page.context["data"]

    def post(self, name, body):
        address = f"{self.url}{name}.json?visit={self.data['visit']}"
        return self.client.post(address, body, content_type="application/json")

    def locate(self, draft):
        return self.post("locate", draft).json()

    def publish(self, draft, follows=0, **more):
        return self.post("publish", {"draft": draft, "follows": follows, **more})
