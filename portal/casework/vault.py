"""Encryption at rest. Data is sealed with a data key, and the database holds that key wrapped by a master key.

So rotating the master key rewraps a few rows, and no signed record is rewritten.
"""

import json
from contextlib import suppress
from typing import Any
from uuid import UUID

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import transaction
from django.db.models import QuerySet

from portal.archive import fingerprint
from portal.casework.models.keys import DataKey
from portal.prepared import prepared

_unwrapped: dict[tuple[UUID, tuple[str, ...]], Fernet] = {}


def _master() -> MultiFernet:
    try:
        return MultiFernet([Fernet(key) for key in settings.MASTER_KEYS])
    except ValueError:
        raise ImproperlyConfigured("MASTER_KEYS must list one or more Fernet keys, the newest first.") from None


def _unwrap(key: DataKey) -> bytes:
    try:
        return _master().decrypt(key.wrapped)
    except InvalidToken:
        raise ImproperlyConfigured(f"No key in MASTER_KEYS opens the data key {key.pk}.") from None


def _cipher(key_id: UUID) -> Fernet:
    known = key_id, tuple(settings.MASTER_KEYS)
    if known not in _unwrapped:
        _unwrapped[known] = Fernet(_unwrap(DataKey.objects.get(pk=key_id)))
    return _unwrapped[known]


@prepared
def _newest() -> QuerySet[DataKey]:
    return DataKey.objects.order_by("-created_at")[:1]


class Sealer:
    """Looks the data key up once, for sealing many values."""

    def __init__(self) -> None:
        keys = _newest() or [DataKey.objects.create(wrapped=_master().encrypt(Fernet.generate_key()).decode())]
        self.key_id = keys[0].pk

    def content(self, content: bytes) -> bytes:
        return self.key_id.hex.encode() + b":" + _cipher(self.key_id).encrypt(content)

    def value(self, value: Any) -> str:
        return self.content(json.dumps(value).encode()).decode()


def unseal_content(sealed: bytes) -> bytes:
    key_id, _, token = sealed.partition(b":")
    return _cipher(UUID(key_id.decode())).decrypt(token)


def unseal(sealed: str) -> dict[str, Any]:
    return dict(json.loads(unseal_content(sealed.encode()))) if sealed else {}


def keys_in_use() -> list[str]:
    """The fingerprint of each master key that wraps a data key."""

    def opens(master_key: str, key: DataKey) -> bool:
        with suppress(InvalidToken):
            return bool(Fernet(master_key).decrypt(key.wrapped))
        return False

    check_keys()
    return sorted(
        {fingerprint(each) for key in DataKey.objects.all() for each in settings.MASTER_KEYS if opens(each, key)}
    )


def check_keys() -> None:
    _master()
    for key in DataKey.objects.all():
        _unwrap(key)


@transaction.atomic
def rewrap() -> int:
    """Wrap every data key with the newest master key. The older ones can then be thrown away."""
    keys = list(DataKey.objects.select_for_update())
    for key in keys:
        key.wrapped = _master().encrypt(_unwrap(key)).decode()
        key.save()
    return len(keys)
