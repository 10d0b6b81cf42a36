"""No test here can open a socket to anything but its own receiver: any other connection fails the test."""

import socket
import ssl
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
import standardwebhooks
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from portal import clock
from portal.casework import sequencer
from portal.casework.models import Mail
from portal.webhooks import sending, transport
from portal.webhooks.models import Delivery, Webhook
from tests.receiver import receiving

PRIVATE = [
    *("192.0.0.8", "192.88.99.1"),
    *("127.0.0.1", "10.0.0.8", "172.16.0.1", "192.168.1.1", "169.254.0.9", "100.64.0.1", "0.0.0.0", "224.0.0.1"),
    *("::1", "fe80::1", "fc00::1", "::ffff:10.0.0.8", "64:ff9b::a00:8", "2002:a00:8::"),
]


@pytest.fixture(autouse=True)
def network(monkeypatch):
    """Names resolve only by `names`, and only the ports in `ours` are really connected to."""
    state = SimpleNamespace(names={"127.0.0.1": ["127.0.0.1"]}, ours=set(), tried=[])

    def resolve(host, port, **_):
        return [(0, 0, 0, "", (each, port)) for each in state.names[host]]

    def connect(place, timeout):
        state.tried.append(place[0])
        if place[0] != "127.0.0.1" or place[1] not in state.ours:
            raise ConnectionRefusedError
        return socket.create_connection(place, timeout)

    kept = {name: getattr(socket, name) for name in ("SOCK_STREAM", "SHUT_RDWR")}
    monkeypatch.setattr(transport, "socket", SimpleNamespace(getaddrinfo=resolve, create_connection=connect, **kept))
    return state


@pytest.fixture
def receiver(network, settings):
    settings.WEBHOOK_NETWORKS = ["127.0.0.1/32"]
    with receiving() as server:
        network.ours.add(server.server_port)
        yield server


@pytest.fixture
def hook(stage, api, receiver):
    stage.sign_up("firm", "Fay", "Firm LLC")
    return api("firm").post("webhooks/", {"name": "Back office", "address": receiver.url}, 201)


def work():
    sequencer.seal_pending()
    sending.work()


def test_a_firm_gets_its_own_events_signed_and_in_order(stage, api, hook, receiver):
    stage.sign_up("other", "Oz", "Other LLC")
    api("other").post("applications/", status=201)
    application = api("firm").post("applications/", status=201)
    api("membership").act(application, "add-note", note="Not for the firm")
    work()
    got = [standardwebhooks.Webhook(hook["secret"]).verify(body, headers) for _, headers, body in receiver.calls]
    assert [each["data"] for each in got] == api("firm").all("events/")
    assert [each["type"] for each in got] == ["webhook.added", "application.started"]
    assert "secret" not in api("firm").get(hook["url"])
    work()
    assert len(receiver.calls) == 2


def test_it_is_retried_with_backoff_under_one_id_then_paused_and_replayed(stage, api, hook, receiver, travel):
    receiver.status, waits = 500, []
    for _ in range(10):
        work()
        delivery = Delivery.objects.get(kind="webhook.added")
        waits.append(round((delivery.try_at - clock.now()).total_seconds() / 60))
        travel(delivery.try_at.isoformat())
    assert waits[:9] == [0, 5, 30, 120, 300, 600, 840, 1200, 1440]
    assert {headers["webhook-id"] for _, headers, _ in receiver.calls} == {str(delivery.public_id)}
    assert (delivery.state, Webhook.objects.get().state) == ("failed", "paused")
    assert Mail.objects.filter(to="firm@demo.example", subject__contains="is paused").exists()
    receiver.status, firm = 200, api("firm")
    firm.act(hook, "resume")
    work()
    log = firm.get(f"webhook-deliveries/{delivery.public_id}/")
    assert (log["state"], [each["status"] for each in log["attempts"]]) == ("delivered", [500] * 10 + [200])
    receiver.calls.clear()
    firm.act(log, "replay")
    work()
    assert receiver.calls[0][1]["webhook-id"] == log["id"]


def test_for_a_day_the_old_secret_signs_too(api, hook, receiver, travel):
    secrets = [standardwebhooks.Webhook(each["secret"]) for each in (hook, api("firm").act(hook, "rotate"))]
    work()
    assert all(each.verify(receiver.calls[-1][2], receiver.calls[-1][1]) for each in secrets)
    travel("2026-03-03T10:05:00-05:00")
    api("firm").act(hook, "ping")
    work()
    with pytest.raises(standardwebhooks.WebhookVerificationError):
        secrets[0].verify(receiver.calls[-1][2], receiver.calls[-1][1])


def test_a_redirect_is_not_followed(hook, receiver):
    receiver.status = 307
    work()
    assert ([call[0] for call in receiver.calls], Delivery.objects.get().state) == (["/hook"], "pending")


def test_what_is_not_public_https_is_refused_before_any_connection(stage, api, network):
    stage.sign_up("firm", "Fay", "Firm LLC")
    literal = [f"https://[{each}]/" if ":" in each else f"https://{each}/" for each in PRIVATE]
    for address in [*literal, "http://hooks.example/", "https://u:p@hooks.example/", "https://a b/", "https://[/"]:
        assert "address" in api("firm").post("webhooks/", {"name": "N", "address": address}, 400)["errors"], address
    for each in PRIVATE:
        network.names["hooks.example"] = ["11.0.0.1", each]
        with pytest.raises(transport.Undeliverable, match="not public"):
            transport.post("https://hooks.example/", b"", {})
    assert network.tried == []


def test_the_address_that_was_checked_is_the_one_connected_to(network):
    network.names["hooks.example"] = ["11.0.0.1"]
    with pytest.raises(transport.Undeliverable, match="No reply"):
        transport.post("https://hooks.example/", b"", {})
    assert network.tried == ["11.0.0.1"]


def test_the_certificate_must_be_trusted_and_for_the_name(network, settings, monkeypatch, tmp_path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=hooks.example")
    valid = (datetime.now(UTC) + timedelta(days=days) for days in (-1, 1))
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *valid)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName("hooks.example")]), critical=False)
    pem, file = serialization.Encoding.PEM, tmp_path / "own.pem"
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    file.write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem) + private)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(file)
    settings.WEBHOOK_NETWORKS = ["127.0.0.1/32"]
    network.names |= {"hooks.example": ["127.0.0.1"], "other.example": ["127.0.0.1"]}
    with receiving(tls) as server:
        network.ours.add(port := server.server_port)
        with pytest.raises(transport.Undeliverable, match="certificate"):
            transport.post(f"https://hooks.example:{port}/", b"{}", {})
        monkeypatch.setattr(transport, "_context", lambda: ssl.create_default_context(cafile=file))
        assert transport.post(f"https://hooks.example:{port}/", b"{}", {}) == 204
        with pytest.raises(transport.Undeliverable, match="certificate"):
            transport.post(f"https://other.example:{port}/", b"{}", {})
