from django.test import Client

from reliability_app.api.models import Token
from tests import make

ROOT = "/api/v1/"


class Api:
    """A program with a token of that role. Keywords are a read's parameters or a write's body."""

    def __init__(self, role):
        self.secret = Token.issue(make.user(role), f"Token {Token.objects.count()}")
        self.client = self.connect()

    def connect(self):
        return Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {self.secret}"})

    def get(self, path, **query):
        return self.client.get(ROOT + path, query)

    def post(self, path, **body):
        return self.client.post(ROOT + path, body, content_type="application/json")

    def patch(self, path, **body):
        return self.client.patch(ROOT + path, body, content_type="application/json")

    def delete(self, path):
        return self.client.delete(ROOT + path)

    def items(self, path, **query):
        """Those of every page."""
        page = ok(self.get(path, **query))
        items = page["items"]
        while page["next"]:
            page = ok(self.client.get(page["next"]))
            items += page["items"]
        return items


def ok(response, status=200):
    assert response.status_code == status, response.content
    return response.json()


def refusal(response):
    """The status, code and field of a reply's one fault."""
    (fault,) = response.json()["errors"]
    assert set(fault) == {"code", "field", "message"}
    assert fault["message"]
    return response.status_code, fault["code"], fault["field"]
