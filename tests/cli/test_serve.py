"""`plcsim serve`, in this process where typed commands are enough, and as a process of its own for the rest."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner
from processes import posix
from raw_client import DB, OUTPUTS, RawClient, item, read
from support import TRAFFIC, command, scl

from plcsim.cli.main import cli
from plcsim.ir.signature import HEADER_BYTES, MAGIC, Header, Way
from plcsim.s7.virtual import listening, server

SERVE = [sys.executable, "-m", "plcsim", "serve", "--port", "0"]
LAMPS = read(item(OUTPUTS, 0))


def typed(lines, *arguments):
    # So slow that no scan comes by itself.
    options = ["serve", "--port", "0", "--speed", "0.00001", *map(str, arguments)]
    result = CliRunner().invoke(cli, options, input=f"{lines}\nquit", catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    first, *answers = result.stdout.splitlines()
    assert re.fullmatch(r"virtual S7-1200 on \S+:\d+", first)
    return answers, result.stderr


@contextmanager
def process(*arguments, stdin=subprocess.PIPE):
    pipes = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*SERVE, *map(str, arguments)], text=True, **pipes) as child:
        try:
            yield child, int(child.stdout.readline().rpartition(":")[2])
        finally:
            child.kill()


def tell(child, line):
    print(line, file=child.stdin, flush=True)
    return child.stdout.readline()


def test_switches():
    answers, log = typed("STOP\r\n\nget %QB0\nputget off\nrun\nget GreenA\nputget on\npower", "traffic")
    assert answers == [
        "STOP, PUT/GET on, 1 scan, 0 clients",
        "%QB0=0",
        "STOP, PUT/GET off, 1 scan, 0 clients",
        "RUN, PUT/GET off, 1 scan, 0 clients",
        "GreenA=TRUE",
        "RUN, PUT/GET on, 1 scan, 0 clients",
        "RUN, PUT/GET on, 1 scan, 0 clients",
    ]
    assert re.findall(r"\d\d:\d\d (.*)", log) == ["STOP", "RUN", "power off and on", "RUN"]
    assert "shipped example" in log and "authentication" not in log


def test_set_and_get():
    lines = "set Times.GoA = 8s\nset %MW10=16#1234\nget %MB11\nset %I5.3=1\nset Start=0\npower\nget %IB5\nget Start"
    answers, _ = typed(f"{lines}\nget %DB1.DBD0\nset Crossroads.State=GoB\nget %db2.dbw2", TRAFFIC)
    assert answers[:5] == ["Times.GoA=T#8000ms", "%MW10=4660", "%MB11=52", "%I5.3=TRUE", "Start=FALSE"]
    assert answers[6:] == ["%IB5=8", "Start=FALSE", "Times.GoA=T#8000ms", *["Crossroads.State=GoB"] * 2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sotp", "did you mean 'stop'?"),
        ("putget", "write 'putget on|off'"),
        ("\x1b[2J\xe4", "help lists them"),
        ("set GreenA", "is not NAME=VALUE"),
        ("set Times.GoA=1ms", "outside its range"),
        ("get Nothing", "there is no variable 'Nothing'"),
        ("get %MW9000", "beyond the %M area"),
        ("get %DB9.DBW0", "no variable has the address"),
    ],
)
def test_a_bad_command_is_explained_and_serving_goes_on(line, message):
    answers, log = typed(f"{line}\nstatus", TRAFFIC)
    assert message in log and "\x1b" not in log
    assert answers == ["RUN, PUT/GET on, 1 scan, 0 clients"]


def test_options_to_begin_with():
    options = ["--stopped", "--no-put-get", "--no-plant", "--set", "%I0.1=1"]
    assert typed("status\nget %IB0", TRAFFIC, *options)[0] == ["STOP, PUT/GET off, 1 scan, 0 clients", "%IB0=2"]


def test_faults_are_logged_and_serving_goes_on():
    Path("x.scl").write_text(scl("A : Array[1..2] of Int; N : Int;", "A[N] := 1; WHILE N = 0 DO A[1] := 1; END_WHILE;"))
    answers, log = typed("status", "x.scl")
    assert answers[0].startswith("STOP")
    assert "the watchdog stopped the CPU" in log and "the index 0 is beyond the bounds" in log


def test_another_address_gives_a_warning(monkeypatch):
    asked = []
    monkeypatch.setattr(server, "listen", lambda bind, port: asked.append(bind) or listening.listen("127.0.0.1", 0))
    assert "S7 has no authentication" in typed("", TRAFFIC, "--bind", "0.0.0.0")[1]
    assert "S7 has no authentication" not in typed("", TRAFFIC, "--bind", "localhost")[1]
    assert asked == ["0.0.0.0", "127.0.0.1"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--bind", "127.0.0.1:1102"], "the port goes in --port"),
        (["--db", "1"], "DB1 is the number of 'Times'"),
        (["--set", "Times.GoA=1h"], "--set Times.GoA=1h: "),
        ([], "the port is taken"),
    ],
)
def test_bad_options(options, message):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = command("serve", TRAFFIC, "--port", taken.getsockname()[1], *options)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


def test_switches_through_a_pipe_reach_the_clients():
    with process(TRAFFIC, "--set", "Times.GoA=2m") as (child, port), RawClient(port) as client:
        assert client.data(LAMPS).endswith("0c")
        assert re.fullmatch(r"STOP, PUT/GET on, \d+ scans?, 1 client\n", tell(child, "stop"))
        assert client.data(LAMPS).endswith("00")
        tell(child, "putget off")
        assert client.error(LAMPS) == 0x8104
        assert tell(child, "power").endswith(" 0 clients\n")
        assert client.await_close() == b""
        tell(child, "quit")
        assert child.wait(10) == 0
        assert "is gone: the power went off" in child.stderr.read()


def test_with_no_sources_it_holds_the_runtime():
    with process("--db", "77", "--set", "%I3.1=1") as (child, port), RawClient(port) as client:
        header = Header.of(bytes.fromhex(client.data(read(item(DB, 0, HEADER_BYTES, db=77))))[4:])
        assert (header.magic, header.way, header.signature.logic) == (MAGIC, Way.RUNTIME, 0)
        assert client.data(read(item(DB, 0, db=1200))).startswith("0a")
        tell(child, "power")
        assert tell(child, "get %IB3") == "%IB3=2\n"


@posix
def test_it_scans_on_after_the_end_of_input_until_a_signal():
    with process(TRAFFIC, "--speed", "50", stdin=subprocess.DEVNULL) as (child, port), RawClient(port) as client:
        while not client.data(LAMPS).endswith("21"):
            pass
        child.send_signal(signal.SIGTERM)
        assert child.wait(10) == 143
        assert child.stderr.read().endswith("is gone: the server ends\n")


# Takes a terminal, and starts the command in its background, as a shell does for `&`.
_SHELL = """
import fcntl, os, signal, subprocess, sys, termios
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
for number in (signal.SIGINT, signal.SIGTTIN):
    signal.signal(number, signal.SIG_DFL)
job = subprocess.Popen(sys.argv[1:], process_group=0)
signal.signal(signal.SIGUSR1, lambda *_: os.tcsetpgrp(0, job.pid))
signal.signal(signal.SIGTERM, lambda *_: job.kill())
sys.exit(job.wait())
"""


@posix
def test_a_background_job_serves_and_takes_commands_and_ctrl_c_in_the_foreground():
    keyboard, terminal = os.openpty()
    arguments = [sys.executable, "-c", _SHELL, *SERVE, TRAFFIC, "--speed", "50", "--quiet"]
    with subprocess.Popen(
        arguments, stdin=terminal, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as shell:
        try:
            with RawClient(int(shell.stdout.readline().rpartition(":")[2])) as client:
                while not client.data(LAMPS).endswith("21"):
                    pass
            shell.send_signal(signal.SIGUSR1)
            os.write(keyboard, b"stop\n")
            assert shell.stdout.readline().startswith("STOP")
            os.write(keyboard, b"\x03")
            assert shell.wait(10) == 130
        finally:
            shell.terminate()
            os.close(keyboard)
            os.close(terminal)
