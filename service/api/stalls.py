"""Closing connections that send no request, or take no reply. Uvicorn would keep them for ever."""

import asyncio
from typing import Any

from uvicorn.protocols.http.auto import AutoHTTPProtocol

_Protocol: Any = AutoHTTPProtocol


class Impatient(_Protocol):
    """A connection is closed if its client has got no further between two looks."""

    look_seconds: float = 15

    def connection_made(self, transport: asyncio.Transport) -> None:
        super().connection_made(transport)
        self._look_later()

    def connection_lost(self, error: Exception | None) -> None:
        self._next_look.cancel()
        super().connection_lost(error)

    def _progress(self) -> tuple[object, bool, int]:
        """The request, whether the client owes more of it or the next one, and the bytes unsent."""
        cycle = self.cycle
        owes = cycle is None or cycle.response_complete or cycle.more_body
        return cycle, owes, self.transport.get_write_buffer_size()

    def _look_later(self) -> None:
        self._next_look = self.loop.call_later(self.look_seconds, self._look, self._progress())

    def _look(self, before: tuple[object, bool, int]) -> None:
        _, owes, unsent = now = self._progress()
        if now == before and (owes or unsent):
            self.transport.abort()
        else:
            self._look_later()
