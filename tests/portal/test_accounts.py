import re
import time

import pytest
from allauth.account.models import EmailAddress, EmailConfirmationHMAC
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.core import mail as django_mail
from django.core.management import call_command
from django.test import Client

from portal.accounts.models import User
from portal.casework import mail
from portal.casework.models import Mail
from portal.team import actions
from tests.doors import Api
from tests.helpers import fresh, refused

PASSWORD = "a long enough passphrase"


def last_link():
    mail.deliver()
    return re.search(r"https?://[^/]+(/\S+)", django_mail.outbox[-1].body)[1]


def sign_up(client, email="pat@example.com"):
    return client.post(
        "/accounts/signup/", {"name": "Pat", "firm_name": "Firm LLC", "email": email, "password1": PASSWORD}
    )


def sign_in(client, email, password=PASSWORD):
    return client.post("/accounts/login/", {"login": email, "password": password})


def test_nobody_gets_in_before_verifying_their_address(db, client):
    sign_up(client)
    assert sign_in(client, "pat@example.com").url == "/accounts/confirm-email/"
    assert client.get("/applications/").status_code == 302
    client.post(last_link())
    sign_in(client, "PAT@example.com")
    assert "Start an application" in client.get("/").text
    assert Mail.objects.filter(body__contains="confirm-email").count() == 0


def test_a_password_is_reset_by_mail(stage, client):
    stage.sign_up("firm", "Pat", "Firm LLC")
    client.post("/accounts/password/reset/", {"email": "firm@demo.example"})
    client.post(client.get(last_link()).url, {"password1": PASSWORD, "password2": PASSWORD})
    assert sign_in(client, "firm@demo.example").url == "/"


def test_guessing_is_limited(db, client):
    User.objects.create_superuser("boss@example.com", PASSWORD, name="Boss")
    for _ in range(5):
        sign_in(client, "boss@example.com", "a wrong guess")
    assert "Too many failed login attempts" in sign_in(client, "boss@example.com").text


def code(secret, step=0):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30 + step))


def test_staff_must_set_up_and_then_use_an_authenticator(db, client, monkeypatch):
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", PASSWORD)
    call_command("createsuperuser", "--noinput", "--email=boss@example.com", "--name=Boss", verbosity=0)
    assert client.get("/admin/login/").url.startswith("/accounts/login/")
    sign_in(client, "boss@example.com")
    for page in ("/admin/", "/admin/tokens/new/", "/documents/"):
        assert client.get(page).url == "/accounts/2fa/totp/activate/"
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    client.post("/accounts/2fa/totp/activate/", {"code": code(secret)})
    assert client.get("/admin/").status_code == 200
    assert secret not in str(list(User.objects.get().authenticator_set.values("data")))
    client.post("/accounts/2fa/totp/deactivate/")

    again = Client()
    assert sign_in(again, "boss@example.com").url == "/accounts/2fa/authenticate/"
    assert again.get("/admin/").status_code == 302
    again.post("/accounts/2fa/authenticate/", {"code": code(secret, 1)})
    assert again.get("/admin/").status_code == 200


@pytest.fixture
def invited(stage):
    stage.sign_up("firm", "Pat", "Firm LLC")
    stage.do("firm", actions.invite, email="Kim@Example.com", roles=["billing"])
    return last_link()


def test_an_invitation_works_once(stage, client, invited):
    assert "too short" in client.post(invited, {"name": "Kim", "password": "short"}).text
    assert client.post(invited, {"name": "Kim", "password": PASSWORD}).url == "/"
    kim = User.objects.get(email="kim@example.com")
    assert (kim.firm, kim.roles) == (stage.firm("firm"), ["billing"])
    assert "no longer open" in Client().post(invited, {"name": "Mallory", "password": PASSWORD}).text


def test_an_invitation_expires(client, invited, travel):
    travel("2026-03-09T11:01:00-04:00")
    assert "no longer open" in client.post(invited, {"name": "Kim", "password": PASSWORD}).text
    assert not User.objects.filter(email="kim@example.com").exists()


def test_an_invitation_ends_with_its_senders_authority(stage, client, invited):
    stage.person("other", "Other", stage.firm("firm"), "administrator")
    stage.do("other", actions.deactivate, stage.cast["firm"])
    assert "no longer open" in client.post(invited, {"name": "Kim", "password": PASSWORD}).text


def test_an_unproved_sign_up_does_not_block_an_invitation(stage, client, invited):
    sign_up(Client(), "kim@example.com")
    client.post(invited, {"name": "Kim", "password": f"{PASSWORD} of my own"})
    assert User.objects.get(email="kim@example.com").firm == stage.firm("firm")
    assert sign_in(Client(), "kim@example.com").status_code == 200


def test_a_firm_cannot_hand_out_staff_roles_or_lose_its_last_administrator(stage):
    stage.sign_up("firm", "Pat", "Firm LLC")
    pat = stage.cast["firm"]
    with refused("invalid"):
        stage.do("firm", actions.set_roles, pat, roles=["administrator", "executive"])
    with refused("invalid"):
        stage.do("firm", actions.invite, email="kim@example.com", roles=["membership"])
    with refused("not_allowed"):
        stage.do("executive", actions.set_roles, pat, roles=["billing"])
    with refused("last_administrator"):
        stage.do("firm", actions.set_roles, User.objects.get(pk=pat.pk), roles=["billing"])
    with refused("last_administrator"):
        stage.do("firm", actions.deactivate, User.objects.get(pk=pat.pk))


def test_a_token_follows_its_owner(stage, api, web):
    firm = stage.sign_up("firm", "Pat", "Firm LLC")
    kim = stage.person("kim", "Kim", firm, "administrator")
    revoked, kept = (api("kim").post("tokens/", {"name": name}, 201) for name in ("Old", "New"))
    api("firm").act(revoked, "revoke")
    Api(token=revoked["token"]).get("me/", status=401)

    robot, session = Api(token=kept["token"]), web("kim")
    stage.do("firm", actions.set_roles, kim, roles=["read_only"])
    assert robot.post("applications/", status=403)["code"] == "not_allowed"
    stage.do("firm", actions.deactivate, kim)
    assert session.get("/applications/").status_code == 302
    stage.do("firm", actions.reactivate, kim)
    robot.get("me/", status=401)


def test_links_in_account_mail_use_the_sites_address_whatever_host_was_asked(stage, settings):
    settings.SITE_URL, settings.ALLOWED_HOSTS = "http://portal.example", ["*"]
    for email in (stage.cast["finance"].email, "nobody@example.com"):
        Client(headers={"Host": "other.example"}).post("/accounts/password/reset/", {"email": email})
    bodies = [each.body for each in Mail.objects.all()]
    assert [re.findall(r"://([\w.]+)/accounts/", each) for each in bodies] == [["portal.example"]] * 2


def test_whoever_proves_an_address_takes_it_from_a_sign_up_that_never_did(stage, web):
    firm = stage.sign_up("firm", "Fay", "Firm LLC")
    address = EmailAddress.objects.create(user=stage.cast["firm"], email="fay@example.com")
    squatter = User.objects.create(email="fay@example.com", name="Who", firm=firm, roles=["administrator"])
    squatter.emailaddress_set.create(email=squatter.email, primary=True)
    assert web("firm").post(f"/accounts/confirm-email/{EmailConfirmationHMAC(address).key}/").status_code == 302
    assert (User.objects.get(email="fay@example.com").name, fresh(squatter).is_active) == ("Fay", False)
