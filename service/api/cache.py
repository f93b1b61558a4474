"""Keeping what was costly to work out."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar

from cachetools import LRUCache

Kept = TypeVar("Kept")


class Memory:
    """Recent results. Each is worked out once, however many requests ask at the same time."""

    def __init__(self, size: int) -> None:
        self._entries: LRUCache[Hashable, tuple[Lock, list[Any]]] = LRUCache(size)
        self._lock = Lock()

    def get(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        with self._lock:
            own_lock, result = self._entries.setdefault(key, (Lock(), []))
        with own_lock:
            if not result:
                result.append(make())
        return result[0]
