"""The browser panel for tests: on a session that the test holds, or as a command that a user types."""

import http.client
import json
import re
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from support import TRAFFIC

import plcsim
from plcsim.ui.simulation import Simulation
from plcsim.ui.web.mimic.file import MimicFile
from plcsim.ui.web.panel import WebPanel

PATIENCE = 30
MIMIC = TRAFFIC.with_name("mimic.svg")


def until(condition):
    """Gives its first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


class Client:
    """The JSON interface, without a browser. An answer is its JSON, with the HTTP status added as `status`."""

    def __init__(self, address):
        self.address = address
        parts = urlsplit(address)
        self.port, self.token = parts.port, parts.path.strip("/")

    def send(self, method, path, body=None, headers=()):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)) as connection:
            connection.request(method, path, body, dict(headers))
            response = connection.getresponse()
            response.text = response.read().decode()
        return response

    def ask(self, method, route, body=None, headers=()):
        response = self.send(method, f"/{self.token}/api/v1/{route}", body, headers)
        return {**json.loads(response.text), "status": response.status}

    def get(self, route):
        return self.ask("GET", route)

    def post(self, route, **fields):
        return self.ask("POST", route, json.dumps(fields))

    def write(self, name, value, **more):
        return self.post("write", name=name, value=value, **more)

    def value(self, name):
        return self.get("state")["values"][name]["value"]


class Bench(Client):
    """A thread ticks the session and attends to the panel, as a command does. Holding `lock` stalls it."""

    def __init__(self, panel, session):
        super().__init__(panel.address)
        self.panel, self.session = panel, session
        self.lock, self.ending = threading.RLock(), threading.Event()

    def own(self):
        while not self.ending.wait(0.005):
            with self.lock:
                self.session.tick()
                self.panel.attend()

    def run(self, time):
        with self.lock:
            self.session.link.run(time)

    def __getitem__(self, name):
        with self.lock:
            return self.session.link[name]


def paused(text=None):
    """A simulation after scan 0, whose time moves only when the test says so."""
    session = Simulation(plcsim.Simulator(plcsim.loads(text) if text else plcsim.load(TRAFFIC)))
    session.step()
    return session


@contextmanager
def bench(session=None, mimic=None, **options):
    session = session or paused()
    with WebPanel(mimic=mimic and MimicFile(Path(mimic)), **options) as panel:
        panel.show(session)
        session.start()
        opened = Bench(panel, session)
        owner = threading.Thread(target=opened.own)
        owner.start()
        try:
            yield opened
        finally:
            opened.ending.set()
            owner.join()


class Command(Client):
    def __init__(self, child, log):
        self.child, self._log = child, log
        super().__init__(self.said(r"browser panel.*: (http\S+)\n"))

    @property
    def output(self):
        return self._log.read_text(encoding="utf-8")

    def said(self, pattern):
        def found():
            has_ended, match = self.child.poll() is not None, re.search(pattern, self.output)
            assert match or not has_ended, self.output
            return match

        return until(found).groups("")[0] if "(" in pattern else until(found)[0]

    def type(self, line):
        print(line, file=self.child.stdin, flush=True)


@contextmanager
def started(*arguments, port=0):
    """`plcsim ARGUMENTS --web PORT`, as a process of its own."""
    line = [sys.executable, "-X", "utf8", "-m", "plcsim", *map(str, arguments), "--web", str(port)]
    with (
        tempfile.TemporaryDirectory() as folder,
        (log := Path(folder, "log")).open("wb") as file,
        subprocess.Popen(line, stdin=subprocess.PIPE, stdout=file, stderr=file, text=True) as child,
    ):
        try:
            yield Command(child, log)
        finally:
            child.kill()
