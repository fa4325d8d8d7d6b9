"""The socket that a server listens on, and why there may be none."""

import errno
import ipaddress
import socket
import sys

from plcsim.errors import PlcsimError

LOOPBACK = "127.0.0.1"
S7_PORT = 102


def listen(address: str, port: int, options: tuple[str, str] = ("--bind", "--port")) -> socket.socket:
    """`address` is an IP address, and no name. `options` are those that gave the two."""
    family = socket.AF_INET6 if ipaddress.ip_address(address).version == 6 else socket.AF_INET
    try:
        listener = socket.socket(family)
    except OSError as error:
        raise _explained(error, address, port, *options) from None
    try:
        if sys.platform == "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:
            # Only so that the last run's closed connections do not hold the port. A listener still does.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((address, port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise _explained(error, address, port, *options) from None
    return listener


def endpoint_text(address: str, port: int) -> str:
    return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"


def _explained(error: OSError, address: str, port: int, address_option: str, port_option: str) -> PlcsimError:
    other = f"choose another with {port_option}, such as {port_option} {port + 1000 if port < 1024 else 0}"
    # Windows denies access to a port that another program holds exclusively, and has no privileged ones.
    is_denied = isinstance(error, PermissionError)
    if error.errno == errno.EADDRINUSE or (is_denied and sys.platform == "win32"):
        holder = "another plcsim" + (", or Siemens' service s7oiehsx64" if port == S7_PORT else "")
        reason = f"the port is taken, perhaps by {holder}; end that, or {other}"
    elif is_denied and 0 < port < 1024:
        reason = f"a port below 1024 needs privileges; {other}"
    elif error.errno == errno.EADDRNOTAVAIL:
        reason = f"that is not an address of this computer; give one of its own with {address_option}"
    else:
        reason = error.strerror or str(error)
    return PlcsimError(f"cannot listen on {endpoint_text(address, port)}: {reason}")
