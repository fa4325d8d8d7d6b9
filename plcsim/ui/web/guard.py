"""Who may ask, and what a browser is told to forbid."""

import hmac
import ipaddress
import re
from collections.abc import Iterable

from aiohttp import web

from plcsim.ui.web.answers import Refusal

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")
_NOTHING = "default-src 'none'; base-uri 'none'; form-action 'none'"

HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": f"{_NOTHING}; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "Server": "plcsim",
    "X-Content-Type-Options": "nosniff",
}
MIMIC_POLICY = (
    f"{_NOTHING}; style-src 'unsafe-inline'; img-src data:; font-src data:; frame-ancestors 'self'; "
    "sandbox allow-same-origin"
)


def page_policy(host: str) -> str:
    """Some browsers do not count a WebSocket as 'self'. A policy has no way to name an IPv6 address."""
    sockets = "" if host.startswith("[") else f" ws://{host} wss://{host}"
    own = "script-src 'self'; style-src 'self'; img-src 'self'; frame-src 'self'"
    return f"{_NOTHING}; {own}; connect-src 'self'{sockets}; frame-ancestors 'none'"


class Guard:
    def __init__(self, token: str, names: Iterable[str]) -> None:
        self._token = token.encode()
        self._names = {name.lower() for name in names}

    def check(self, request: web.Request) -> None:
        host = request.headers.get("Host", "").lower()
        if not self._is_own(host, request):
            raise Refusal("bad_host", "this server is not known by that name; --web-host adds one")
        # Behind a proxy that adds TLS, the page is an https one.
        if any(
            each.lower() not in (f"http://{host}", f"https://{host}") for each in request.headers.getall("Origin", [])
        ):
            raise Refusal("bad_origin", "a page of another origin may not use this server")
        given = request.rel_url.raw_path.removeprefix("/").partition("/")[0]
        if not hmac.compare_digest(given.encode(errors="replace"), self._token):
            raise Refusal("bad_token", "this address lacks the token of this run: open the one that plcsim printed")

    def _is_own(self, host: str, request: web.Request) -> bool:
        """Whatever the port, which a tunnel changes. It is a name that another site could point here."""
        if not (match := _HOST.fullmatch(host)) or not (local := request.get_extra_info("sockname")):
            return False
        name, reached_at = match[1] or match[2], ipaddress.ip_address(local[0])
        # As IPv4 arrives at a socket that is bound to "::".
        reached_at = getattr(reached_at, "ipv4_mapped", None) or reached_at
        return name in self._names or name == str(reached_at) or (name == "localhost" and reached_at.is_loopback)
