"""The browser panel as a command uses it: opened before the run begins, and shown a session once there is one."""

import ipaddress
import secrets
from collections.abc import Sequence
from contextlib import ExitStack

from plcsim.s7.virtual.listening import LOOPBACK, endpoint_text, listen
from plcsim.ui.session import Session
from plcsim.ui.web.api import Api
from plcsim.ui.web.desk import Desk
from plcsim.ui.web.exchange import Exchange
from plcsim.ui.web.guard import Guard
from plcsim.ui.web.mimic.file import MimicFile
from plcsim.ui.web.server import WebServer

_TOKEN_BYTES = 16


class WebPanel(ExitStack):
    desk: Desk

    def __init__(
        self,
        port: int = 0,
        bind: str = LOOPBACK,
        names: Sequence[str] = (),
        is_read_only: bool = False,
        mimic: MimicFile | None = None,
        token: str | None = None,
    ) -> None:
        """Takes the port, or raises."""
        super().__init__()
        self.is_read_only, self.mimic = is_read_only, mimic
        self.exchange = Exchange()
        token = token or secrets.token_urlsafe(_TOKEN_BYTES)
        self._guard = Guard(token, names)
        self._listener = self.enter_context(listen(bind, port, ("--web-bind", "--web")))
        if ipaddress.ip_address(bind).is_unspecified:
            bind = "::1" if ":" in bind else LOOPBACK
        self.address = f"http://{endpoint_text(bind, self._listener.getsockname()[1])}/{token}/"

    def show(self, session: Session) -> None:
        """From now on the calling thread has to `attend` after each of the session's ticks."""
        self.desk = Desk(session, self.exchange, self.is_read_only, self.mimic)
        api = Api(self.exchange, self.is_read_only, self.desk)
        server = WebServer(self._listener, self._guard, api, self.exchange)
        server.start()
        self.callback(server.close)
        self.callback(self.desk.close)

    def attend(self) -> None:
        self.desk.attend()

    def rest(self, seconds: float) -> None:
        """Sleeps, but no longer than until a request comes."""
        self.exchange.has_work.wait(seconds)
