"""ISO-on-TCP: python-snap7's connection, with a deadline for the whole of a reply and with failures told apart."""

import errno
import logging
import socket
import threading
import time
from concurrent.futures import Future

from snap7.connection import ISOTCPConnection
from snap7.error import S7Error

from plcsim.ir.times import format_time
from plcsim.s7.endpoint import S7_PORT, Endpoint, is_ip_address
from plcsim.s7.wire import LinkError

# Without a handler, Python prints a library's warnings on standard error.
logging.getLogger("snap7").addHandler(logging.NullHandler())

_RACK_0_SLOT_1 = 0x0101
_LAST_FRAGMENT = 0x80
_LONGEST_REPLY = 4096
_NO_ROUTE = {errno.EHOSTUNREACH, errno.ENETUNREACH, errno.ENETDOWN, errno.EHOSTDOWN}
_CHECK_THE_NETWORK = (
    "check the address, the cable and the CPU's power, and that this computer has an address in the CPU's subnet"
)


class Transport(ISOTCPConnection):
    """Every failure is a `LinkError`."""

    def __init__(self, endpoint: Endpoint, timeout: float) -> None:
        super().__init__(endpoint.host, endpoint.port, remote_tsap=_RACK_0_SLOT_1)
        self.endpoint = endpoint
        self.timeout = timeout
        self._deadline = 0.0
        self._is_whole = False

    def open(self) -> None:
        self._deadline = time.monotonic() + self.timeout
        self.host = self._address()
        try:
            self._tcp_connect()
        except S7Error as error:
            raise self._unreachable(error.__context__ or error) from None
        try:
            self._iso_connect()
        except (S7Error, OSError) as error:
            raise self._no_s7_server(error) from None
        self.connected = True

    def close(self) -> None:
        # No disconnect request: class 0 of the transport protocol has none, and the peer may be gone.
        self.connected = False
        self.disconnect()

    def exchange(self, request: bytes, timeout: float) -> bytes:
        self.timeout = timeout
        self._deadline = time.monotonic() + timeout
        try:
            self._wait_no_longer_than_the_deadline()
            self.send_data(request)
            reply = self.receive_data()
            while not self._is_whole:
                if len(reply) > _LONGEST_REPLY:
                    raise garbled(self.endpoint, "it has no end")
                reply += self.receive_data()
        except (S7Error, OSError) as error:
            raise self._broken(error) from None
        return reply

    def _address(self) -> str:
        if is_ip_address(self.endpoint.host):
            return self.endpoint.host
        address: Future[str] = Future()

        def look_up() -> None:
            try:
                address.set_result(socket.gethostbyname(self.endpoint.host))
            except (OSError, UnicodeError) as error:
                address.set_exception(error)

        # The system's look-up has no timeout.
        threading.Thread(target=look_up, daemon=True).start()
        try:
            return address.result(self.timeout)
        except (OSError, UnicodeError):
            raise LinkError(
                f"no address was found for the name '{self.endpoint.host}'; give the CPU's IP address, "
                "which TIA Portal shows under Properties > PROFINET interface > Ethernet addresses"
            ) from None

    def _wait_no_longer_than_the_deadline(self) -> "socket.socket":
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise TimeoutError
        if self.socket is None:
            raise ConnectionAbortedError
        self.socket.settimeout(left)
        return self.socket

    def _recv_exact(self, size: int) -> bytes:
        # The library's own gives each byte the full timeout anew.
        data = b""
        while len(data) < size:
            chunk = self._wait_no_longer_than_the_deadline().recv(size - len(data))
            if not chunk:
                raise ConnectionResetError
            data += chunk
        return data

    def _parse_cotp_data(self, cotp_pdu: bytes) -> bytes:
        # The library's own takes a fragment for the whole.
        data = super()._parse_cotp_data(cotp_pdu)
        self._is_whole = bool(cotp_pdu[2] & _LAST_FRAGMENT)
        return data

    @property
    def _within(self) -> str:
        return f"within {format_time(round(self.timeout * 1000))}"

    def _unreachable(self, error: BaseException) -> LinkError:
        if isinstance(error, ConnectionRefusedError):
            usual = "" if self.port == S7_PORT else f", where a CPU uses {S7_PORT}"
            return LinkError(
                f"{self.endpoint} refused the connection: nothing listens on its port {self.port}{usual}; "
                "check that the address is the CPU's, or that `plcsim serve` runs there with this port"
            )
        if isinstance(error, TimeoutError):
            return LinkError(f"no route to {self.endpoint}: nothing answered {self._within}; {_CHECK_THE_NETWORK}")
        if isinstance(error, OSError) and error.errno in _NO_ROUTE:
            return LinkError(f"no route to {self.endpoint}; {_CHECK_THE_NETWORK}")
        reason = getattr(error, "strerror", None) or error
        return LinkError(f"cannot connect to {self.endpoint}: {reason}; check the address and this computer's firewall")

    def _no_s7_server(self, error: Exception) -> LinkError:
        if isinstance(error, TimeoutError):
            return LinkError(
                f"{self.endpoint} takes the connection but does not answer {self._within}, so it hangs or is "
                "no S7 CPU; check the address and the port"
            )
        if isinstance(error, OSError) or "Expected COTP CC, got 0x80" in str(error):
            return LinkError(
                f"{self.endpoint} closed the connection at once: the CPU has no connection left, or this is no "
                "S7-1200 at rack 0, slot 1; close other clients, and check the address and the port"
            )
        return LinkError(
            f"{self.endpoint} answers in another protocol, so it is probably no S7 CPU; check the address and the port"
        )

    def _broken(self, error: Exception) -> LinkError:
        cause = error if isinstance(error, OSError) else error.__context__
        if isinstance(cause, TimeoutError):
            return LinkError(
                f"{self.endpoint} did not answer {self._within}; "
                "check the cable and the CPU's power, or allow more time with --timeout"
            )
        if isinstance(cause, OSError):
            return LinkError(f"the link to {self.endpoint} broke; check the cable and the CPU's power")
        return garbled(self.endpoint, "it is no ISO-on-TCP data frame")


def garbled(endpoint: Endpoint, reason: str) -> LinkError:
    return LinkError(
        f"{endpoint} sent a reply that makes no sense ({reason}); check that the address and the port are an S7 CPU's"
    )
