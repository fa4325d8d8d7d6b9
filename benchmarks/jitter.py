"""How late the scans of `plcsim serve` begin, with the browser panel's stream and four S7 clients attached."""

import asyncio
import atexit
import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from measuring import CYCLE, Row

from plcsim.ir.address import Area
from plcsim.s7.connector import Connector
from plcsim.s7.endpoint import Endpoint
from plcsim.s7.wire import Stretch

CLIENTS = 4


def serve_and_tell_the_times() -> None:
    """The command itself, but for noting when each scan has got the CPU's lock."""
    from plcsim.cli.main import main
    from plcsim.s7.virtual import VirtualCpu

    times, scan = [], VirtualCpu.scan

    def timed(cpu: VirtualCpu, count: int = 1) -> None:
        with cpu.lock:
            times.append((time.time(), time.perf_counter() * 1000 - cpu.time))
            scan(cpu, count)

    VirtualCpu.scan = timed
    atexit.register(lambda: print(json.dumps(times)))
    sys.argv = ["plcsim", "serve", "traffic", "--port", "0", "--web", "0", "--quiet"]
    main()


def _poll(address: str, until: float) -> int:
    """Reads the lamps and the times once in each cycle. Gives how often."""
    count = 0
    with Connector(Endpoint.parse(address)) as plc:
        while time.time() < until:
            plc.read([Stretch(Area.OUTPUT, 0, 0, 1), Stretch(Area.DATA, 1, 0, 24)])
            count += 1
            time.sleep(CYCLE / 1000)
    return count


async def _follow(panel: str, until: float) -> int:
    """Asks for each next state, with all drawings, as the page does. Gives how many came."""
    from aiohttp import ClientSession

    count, drawings = 0, []
    async with ClientSession() as session, session.ws_connect(f"{panel}api/v1/stream") as stream:
        while time.time() < until:
            told = await stream.receive_json()
            if told["type"] == "layout":
                drawings = [each["id"] for each in told["drawings"]]
            else:
                count += 1
                await stream.send_json({"drawings": drawings})
    return count


def rows(quick: bool) -> Iterator[Row]:
    settling, seconds = (0.3, 0.5) if quick else (2, 15)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, "-u", __file__], text=True, **pipes) as server:
        try:
            told = ""
            while not ((panel := re.search(r"http://\S+", told)) and (address := re.search(r"1200 on (\S+)", told))):
                told += server.stdout.readline() or sys.exit(f"serve ended: {told}")
            until = time.time() + settling + seconds
            with ThreadPoolExecutor(CLIENTS) as pool:
                clients = [pool.submit(_poll, address[1], until) for _ in range(CLIENTS)]
                frames = asyncio.run(_follow(panel[0], until))
            reads = sum(client.result() for client in clients)
            times = json.loads(server.communicate("quit\n")[0].splitlines()[-1])
        finally:
            server.kill()
    # No scan begins early, so the earliest marks the schedule. The first runs before there is one.
    earliest = min(offset for _, offset in times[1:])
    late = sorted(offset - earliest for moment, offset in times if until - seconds <= moment <= until)
    figures = f"median {late[len(late) // 2]:.2f}, 99% {late[len(late) * 99 // 100]:.2f}, worst {late[-1]:.2f} ms"
    load = f"{reads / (settling + seconds):.0f} reads and {frames / (settling + seconds):.0f} frames a second"
    yield "lateness of scans in serve, with the panel and four clients", f"{figures}; {load}", "", None


if __name__ == "__main__":
    serve_and_tell_the_times()
