"""One POST to an address that a member chose, which must not reach into the exchange's own network."""

import re
import socket
import ssl
from contextlib import ExitStack, closing, suppress
from functools import cache
from http.client import HTTPConnection, HTTPException
from ipaddress import IPv6Address, ip_address, ip_network
from threading import Timer
from urllib.parse import SplitResult, urlsplit

from django.conf import settings

SECONDS = 15  # for the whole exchange with the receiver
# Each of these carries an IPv4 address within it, which may be a private one.
TRANSLATED = [ip_network(each) for each in ("64:ff9b::/96", "64:ff9b:1::/48", "::/96", "2002::/16", "2001::/32")]
# Python takes these for public: protocol assignments, the 6to4 relays, and Azure's platform address.
NOT_PUBLIC = [ip_network(each) for each in ("192.0.0.0/24", "192.88.99.0/24", "168.63.129.16/32")]


class Undeliverable(Exception):
    """Why, in words for the delivery log."""


def _is_allowed(address: str, scheme: str) -> bool:
    ip = ip_address(address)
    ip = (ip.ipv4_mapped or ip) if isinstance(ip, IPv6Address) else ip
    if any(ip in ip_network(each) for each in settings.WEBHOOK_NETWORKS):
        return True
    special = (
        ip.is_multicast
        or ip.is_reserved
        or getattr(ip, "is_site_local", False)
        or any(ip in each for each in TRANSLATED + NOT_PUBLIC)
    )
    return scheme == "https" and ip.is_global and not special


def checked(url: str) -> SplitResult:
    """What can be told without looking the name up."""
    try:
        parts = urlsplit(url)
        host, _ = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        raise Undeliverable("This is not an address.") from None
    if not host or not re.fullmatch(r"[!-~]+", url) or parts.username is not None:
        raise Undeliverable("Give a whole address in ASCII, with no user name or password.")
    if parts.scheme != "https" and not (parts.scheme == "http" and settings.WEBHOOK_NETWORKS):
        raise Undeliverable("The address must begin with https://.")
    with suppress(ValueError):
        if not _is_allowed(host, parts.scheme):
            raise Undeliverable("The address must be a public one.")
    return parts


def _connect(parts: SplitResult) -> socket.socket:
    """The name is looked up once, and the socket is opened to the very address that was checked."""
    port = parts.port or (443 if parts.scheme == "https" else 80)
    found = socket.getaddrinfo(parts.hostname, port, type=socket.SOCK_STREAM)
    if not all(_is_allowed(str(place[0]), parts.scheme) for *_, place in found):
        raise Undeliverable("The name leads to an address that is not public.")
    for number, (*_, place) in enumerate(tried := found[:3], 1):
        try:
            return socket.create_connection((str(place[0]), port), SECONDS / 3)
        except OSError:
            if number == len(tried):
                raise
    raise Undeliverable("The name has no address.")


def post(url: str, body: bytes, headers: dict[str, str]) -> int:
    """The reply's status. A redirect is not followed, no proxy is used, and the reply's body is never read."""
    parts = checked(url)
    try:
        with ExitStack() as stack:
            plain = stack.enter_context(_connect(parts))
            plain.settimeout(SECONDS)
            # A receiver that answers a byte at a time never trips a timeout, so the socket is shut under it.
            handle = stack.enter_context(plain.dup())
            (watchdog := Timer(SECONDS, _shut, [handle])).start()
            stack.callback(watchdog.cancel)
            connection = stack.enter_context(closing(HTTPConnection(parts.hostname or "", parts.port)))
            secure = parts.scheme == "https"
            connection.sock = _context().wrap_socket(plain, server_hostname=parts.hostname) if secure else plain
            target = (parts.path or "/") + f"?{parts.query}" * bool(parts.query)
            connection.request("POST", target, body, {"Host": parts.netloc, **headers})
            return stack.enter_context(connection.getresponse()).status
    except ssl.SSLCertVerificationError as error:
        raise Undeliverable(f"The certificate is not valid: {error.verify_message}.") from error
    except (OSError, HTTPException) as error:
        raise Undeliverable(f"No reply: {getattr(error, 'strerror', None) or type(error).__name__}.") from error


def _shut(handle: socket.socket) -> None:
    with suppress(OSError):
        handle.shutdown(socket.SHUT_RDWR)


@cache
def _context() -> ssl.SSLContext:
    return ssl.create_default_context()
