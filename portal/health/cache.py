"""Rate limits live in Redis. While it is down each process keeps its own, so that nobody is kept from filing."""

import logging
from collections.abc import Callable
from time import monotonic
from typing import Any

from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis import RedisError

log = logging.getLogger(__name__)
REST = 5  # seconds before Redis is tried again, so that no request waits for it twice


def _or_memory(name: str) -> Callable[..., Any]:
    def call(self: "RedisOrMemory", *args: Any, **kwargs: Any) -> Any:
        if monotonic() >= RedisOrMemory.resting_until:
            try:
                return getattr(RedisCache, name)(self, *args, **kwargs)
            except RedisError as error:
                log.warning("Rate limits are kept in memory for now: %r", error)
                RedisOrMemory.resting_until = monotonic() + REST
        return getattr(LocMemCache("without-redis", {"KEY_PREFIX": self.key_prefix}), name)(*args, **kwargs)

    return call


class RedisOrMemory(RedisCache):
    resting_until = 0.0

    add, get, set = _or_memory("add"), _or_memory("get"), _or_memory("set")
    delete, incr = _or_memory("delete"), _or_memory("incr")
