"""Who is served, and that no client can hold up the scan or another client."""

import asyncio
import socket
from contextlib import ExitStack
from unittest.mock import Mock

import aiohttp
import pytest
from aiohttp.test_utils import make_mocked_request
from panels import MIMIC, PATIENCE, bench, until

from plcsim.ui.web import server, stream
from plcsim.ui.web.answers import Refusal
from plcsim.ui.web.api import Api
from plcsim.ui.web.guard import Guard
from plcsim.ui.web.requests import LARGEST_REQUEST

WRITE = '{"name": "Times.GoA", "value": "8s"}'


@pytest.fixture(scope="module")
def panel():
    with bench(mimic=MIMIC, names=["Bench.local"]) as opened:
        yield opened
        assert opened["Times.GoA"].seconds == 5


def every_request(panel):
    routes = Api(panel.panel.exchange, False, None).routes("api/v1")
    return [("GET", ""), ("GET", "main.js"), ("OPTIONS", "api/v1/write"), *((r.method, r.path) for r in routes)]


def refusals(panel, token, headers=()):
    answers = (panel.send(method, f"/{token}{path}", WRITE, headers) for method, path in every_request(panel))
    return {(answer.status, answer.text.split('"')[7]) for answer in answers}


def test_every_request_needs_the_token(panel):
    for token in ("", "/", f"{panel.token[:-1]}/", f"{panel.token}x/", f"{panel.token.swapcase()}/", "%C3%A9/"):
        assert refusals(panel, token) == {(403, "bad_token")}
    assert panel.send("GET", "/", headers={"Accept": "text/html"}).text.startswith("plcsim: this address lacks")


@pytest.mark.parametrize("host", ["other.example", "127.0.0.1.other.example", "localhost@x", "192.0.2.1", "[::2]", ""])
def test_another_host_is_refused(panel, host):
    assert refusals(panel, f"{panel.token}/", {"Host": host}) == {(403, "bad_host")}


@pytest.mark.parametrize("origin", ["http://other.example", "http://127.0.0.1:1", "http://127.0.0.1", "null", ""])
def test_another_origin_is_refused(panel, origin):
    assert refusals(panel, f"{panel.token}/", {"Origin": origin}) == {(403, "bad_origin")}


@pytest.mark.parametrize("host", ["localhost:9000", "bench.LOCAL", "127.0.0.1:80"])
def test_its_own_names_through_a_tunnel_or_a_proxy(panel, host):
    assert panel.ask("GET", "about", headers={"Host": host, "Origin": f"https://{host}"})["status"] == 200


@pytest.mark.parametrize(("reached_at", "host"), [("::1", "[::1]:8102"), ("::ffff:127.0.0.1", "127.0.0.1:8102")])
def test_ipv6(reached_at, host):
    def check(host):
        transport = Mock(get_extra_info={"sockname": (reached_at, 8102)}.get)
        Guard("token", ()).check(make_mocked_request("GET", "/token/", {"Host": host}, transport=transport))

    check(host)
    with pytest.raises(Refusal, match="not known by that name"):
        check("[::2]:8102")


def test_only_its_own_files_are_served(panel):
    for path in ("../server.py", "..%2Fserver.py", "..%5Cserver.py", "static/main.js"):
        assert panel.send("GET", f"/{panel.token}/{path}").status == 404
    assert panel.send("GET", f"/{panel.token}").getheader("Location") == f"{panel.token}/"


def test_headers(panel):
    for path in ("/", f"/{panel.token}/", f"/{panel.token}/api/v1/state", f"/{panel.token}/api/v1/mimic"):
        headers = panel.send("GET", path).headers
        assert headers["Content-Security-Policy"].startswith("default-src 'none'")
        assert (headers["Referrer-Policy"], headers["Cache-Control"]) == ("no-referrer", "no-store")
        assert "Access-Control-Allow-Origin" not in headers
    assert "sandbox" in headers["Content-Security-Policy"] and "script" not in headers["Content-Security-Policy"]


def test_a_large_request(panel):
    assert panel.ask("POST", "watch", '{"name": "GreenA", "watched": true}'.ljust(LARGEST_REQUEST))["status"] == 200
    assert panel.ask("POST", "write", WRITE.ljust(LARGEST_REQUEST + 1))["error"] == "too_large"


def test_read_only():
    with bench(is_read_only=True) as panel:
        assert panel.write("Start", False)["error"] == panel.post("clock", action="step")["error"] == "read_only"
        assert panel.post("watch", name="Times.Filled", watched=True)["result"] == "done"
        assert (panel.get("layout")["read_only"], panel["Start"], panel.get("state")["time"]) == (True, True, 0)


def test_idle_connections_do_not_keep_the_operator_out(monkeypatch):
    monkeypatch.setattr(server, "MOST_CONNECTIONS", 4)
    with bench() as panel, ExitStack() as stack:
        idle = [stack.enter_context(socket.create_connection(("127.0.0.1", panel.port), PATIENCE)) for _ in range(8)]
        assert idle[0].recv(1) == b""
        assert panel.write("Start", False)["result"] == "done"


def with_streams(panel, test):
    async def run():
        async with aiohttp.ClientSession() as client, asyncio.timeout(PATIENCE):
            await test(lambda **options: client.ws_connect(f"{panel.address}api/v1/stream", **options))

    asyncio.run(run())


def test_a_stream_of_another_origin_is_refused(panel):
    async def test(connect):
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await connect(origin="http://127.0.0.1:1")

    with_streams(panel, test)


def test_nothing_piles_up_for_a_stalled_page():
    async def test(connect):
        stalled = await connect()
        assert [(await stalled.receive_json())["type"] for _ in range(2)] == ["layout", "state"]
        for second in range(1, 7):
            panel.run("1s")
            assert panel.get("state")["time"] == second * 1000
        await stalled.send_json({})
        state = await stalled.receive_json()
        assert (state["time"], [event["time"] for event in state["events"]]) == (6000, [5000])

        panel.post("watch", name="Times.Filled", watched=True)
        panel.get("state")
        await stalled.send_json({})
        assert (await stalled.receive_json())["watched"] == ["Times.Filled"]
        assert (await stalled.receive_json())["events"] == []

    with bench() as panel:
        with_streams(panel, test)


@pytest.mark.parametrize("reply", [None, "x", '{"drawings": [1]}', "{}" + " " * 17_000], ids=lambda each: str(each)[:9])
def test_a_silent_or_garbled_page_is_dropped_and_then_costs_nothing(monkeypatch, reply):
    async def test(connect):
        socket = await connect()
        if reply:
            await socket.send_str(reply)
        assert len([message async for message in socket if message.type is aiohttp.WSMsgType.TEXT]) <= 2

    monkeypatch.setattr(stream, "SECONDS_OF_SILENCE", 2 * PATIENCE if reply else 0.2)
    with bench() as panel:
        with_streams(panel, test)
        until(lambda: panel.panel.exchange.wanted is None)


def test_the_number_of_pages_is_limited():
    async def test(connect):
        sockets = [await connect() for _ in range(stream.MOST_CLIENTS)]
        with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
            await connect()
        assert panel.get("about")["room"] is False
        await sockets[0].close()
        until(lambda: panel.get("about")["room"])

    with bench() as panel:
        with_streams(panel, test)
