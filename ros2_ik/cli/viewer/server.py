"""A viser server that only this machine's user can reach."""

from __future__ import annotations

import contextlib
import io
from typing import Any
from urllib.parse import urlsplit

import viser


class LoopbackServer(viser.ViserServer):
    """Bound to 127.0.0.1, never tunnelled, and closed to pages of other sites.

    Loopback alone is not enough: a browser lets any site open a websocket to it, and the viewer may move a real arm.
    """

    def __init__(self, port: int) -> None:
        with contextlib.redirect_stdout(io.StringIO()):  # its banner; the command prints the address
            super().__init__(host="127.0.0.1", port=port, label="ros2_ik", verbose=False)
        self.url = f"http://127.0.0.1:{self.get_port()}"
        self.gui.configure_theme(show_logo=False, show_share_button=False)
        self._websock_server.on_client_connect(self._turn_strangers_away)

    def request_share_url(self, verbose: bool = True) -> None:
        """A client may ask viser for a public address. It gets none."""

    def trusts(self, client_id: int | None) -> bool:
        """Whether the client is a page that this server sent to a browser on this machine."""
        connection = self._websock_server._live_connections.get(client_id)
        if connection is None:
            return False
        hosts, origins = (connection.request.headers.get_all(name) for name in ("Host", "Origin"))
        return (
            len(hosts) == 1
            and origins == [f"http://{hosts[0]}"]
            and urlsplit(origins[0]).hostname in ("127.0.0.1", "localhost")
        )

    async def _turn_strangers_away(self, client: Any) -> None:
        if not self.trusts(client.client_id):
            await self._websock_server._live_connections[client.client_id].close(1008, f"open {self.url}")
