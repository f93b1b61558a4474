"""Keeping what was costly to work out."""

from collections.abc import Callable, Hashable
from threading import Condition
from typing import Any, TypeVar

from cachetools import LRUCache, cachedmethod

Kept = TypeVar("Kept")


class Memory:
    """Recent results. Each is worked out once, however many requests ask at the same time."""

    def __init__(self, size: int) -> None:
        self._kept = LRUCache[Hashable, Any](size)
        self._made = Condition()

    @cachedmethod(
        lambda self: self._kept, key=lambda self, key, make: key, condition=lambda self: self._made
    )
    def get(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        return make()
