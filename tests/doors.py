"""Clients for the API and for the pages."""

from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.test import Client
from knox.models import AuthToken


class Api:
    def __init__(self, user=None, token=None):
        token = token or AuthToken.objects.create(user)[1]
        self.client = Client(headers={"Authorization": f"Bearer {token}"})

    @staticmethod
    def address(path):
        return path if path.startswith(("http", "/")) else f"/api/v1/{path}"

    def get(self, path, status=200, **query):
        response = self.client.get(self.address(path), query_params=query or None)
        assert response.status_code == status, response.content
        return response.json()

    def all(self, path, **query):
        page = self.get(path, **query)
        return page["results"] + (self.all(page["next"]) if page["next"] else [])

    def post(self, path, body=None, status=200, headers=None):
        uploads = any(hasattr(value, "read") for value in (body or {}).values())
        options = {} if uploads else {"content_type": "application/json"}
        response = self.client.post(self.address(path), body or {}, headers=headers, **options)
        assert response.status_code == status, response.content
        return response.json()

    def act(self, thing, name, /, status=200, **body):
        """Take an action that the object itself lists as open."""
        offered = {action["name"]: action["url"] for action in self.get(thing["url"])["actions"]}
        assert name in offered, offered
        return self.post(offered[name], body, status)

    def download(self, document_id):
        response = self.client.get(self.get(f"documents/{document_id}/")["download"])
        assert response.status_code == 200
        return response.getvalue()


def signed_in(user):
    if user.is_staff and not user.authenticator_set.exists():
        TOTP.activate(user, generate_totp_secret())
    client = Client()
    client.force_login(user)
    return client


def individual(link, known):
    """A browser that has opened an emailed link, and has said who it is."""
    client = Client()
    assert client.post(link, {"birth_date": known["birth_date"], "last_four": known["ssn"][-4:]}).status_code == 302
    return client
