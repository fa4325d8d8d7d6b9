"""The commands, against the runtime's SCL on the virtual CPU, over real sockets."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner
from mock_plc import WRITE, listening, receive, recording_proxy
from on_runtime import Bench, blank_cpu
from support import ROOT, TRAFFIC, command, scl
from virtual import running

import plcsim
from plcsim.cli import consent
from plcsim.cli.main import cli
from plcsim.errors import PlcError
from plcsim.ir.address import Area
from plcsim.ir.signature import DEFAULT_DB
from plcsim.s7.connector import Connector, Endpoint
from plcsim.s7.runtime.download import transfer
from plcsim.s7.runtime.image import link
from plcsim.s7.runtime.mailbox import COMMIT, Mailbox
from plcsim.s7.runtime.translation import translate
from plcsim.s7.virtual import Server, VirtualCpu
from plcsim.s7.wire import Stretch

OLD = scl("n AT %MW0 : Int; horn AT %Q1.0 : Bool;", "n += 1; horn := TRUE;")


@pytest.fixture
def served():
    cpu = blank_cpu()
    with running(cpu) as server:
        yield cpu, server.address


def ok(*arguments):
    result = command(*arguments)
    assert result.exit_code == 0, result.output
    return result


def test_download_retime_monitor_and_power_cycle(served):
    cpu, address = served
    plc = [TRAFFIC, "--plc", address]
    result = ok("download", *plc, "--yes")
    assert "of 8,192 bytes (21%)" in result.stdout and "ms on an S7-1200, by estimate" in result.stdout
    assert result.stderr.splitlines()[0].endswith("will move; make the machine safe first")
    assert result.stderr.splitlines()[1:] == ["sending...", "reading back...", "switching..."]
    times = [f"Times.{name}=1s" for name in ("GoA", "StopA", "ReadyB", "GoB")]
    assert ok("set", *plc, *times).stdout == "".join(f"{each[:-2]}T#1000ms\n" for each in times)

    cpu.power_cycle()
    assert ok("get", *plc, "--watch", "Times.GoA", "--watch", "Times.StopB").stdout.split() == [
        "Times.GoA=T#1000ms",
        "Times.StopB=T#2000ms",
    ]
    ok("set", *plc, "OperationEnable=TRUE", "Start=TRUE")
    trace = ok("monitor", *plc, "--until", "2500ms", "--trace", "-", "--watch", "Crossroads.State").stdout
    states = [row.split(",")[2] for row in trace.split()[1:]]
    assert {"StopA", "ReadyB"} <= set(states)


def test_parameters_are_kept_only_when_asked(served):
    plc = [TRAFFIC, "--plc", served[1]]
    ok("download", *plc, "--yes")
    ok("set", *plc, "Times.GoA=8s")
    assert (
        "keeps     Times.GoA at 8s (the sources say 5s)\n" in ok("download", *plc, "--yes", "--keep-parameters").stdout
    )
    served[0].power_cycle()
    assert ok("get", *plc, "Times.GoA").stdout == "Times.GoA=T#8000ms\n"
    assert "resets    Times.GoA from 8s to 5s; --keep-parameters" in ok("download", *plc, "--yes").stdout
    assert ok("get", *plc, "Times.GoA").stdout == "Times.GoA=T#5000ms\n"


@pytest.mark.parametrize(
    ("typed", "is_done"), [(None, False), ("\n", False), ("n\n", False), ("", False), ("y\n", True)]
)
def test_nothing_is_written_without_consent(served, monkeypatch, typed, is_done):
    monkeypatch.setattr(consent, "_has_terminal", lambda: typed is not None)
    with recording_proxy(Endpoint.parse(served[1])) as (proxy, functions):
        result = CliRunner().invoke(cli, ["download", str(TRAFFIC), "--plc", str(proxy)], input=typed)
    assert (result.exit_code, WRITE in functions) == (0 if is_done else 2, is_done)
    assert ("give --yes" in result.stderr) is (typed is None)


def test_stop_and_start(served):
    cpu, address = served
    Path("old.fsm").write_text(OLD)
    horn, plc = Stretch(Area.OUTPUT, 0, 1, 1), ["old.fsm", "--plc", address]
    assert "holds no program" in command("stop", "--plc", address).stderr
    ok("download", *plc, "--yes")
    assert "running already" in ok("start", *plc).stdout
    assert command("stop", TRAFFIC, "--plc", address).exit_code == 3 and cpu.read(horn) == b"\1"
    assert "the logic is stopped" in ok("stop", "--plc", address).stdout
    assert command("start", *plc).exit_code == 2 and cpu.read(horn) == b"\0"
    assert "the logic is running" in ok("start", *plc, "--yes").stdout and cpu.read(horn) == b"\1"


def test_a_program_that_faults_at_once_fails_the_download(served):
    Path("slow.fsm").write_text(scl("i : Int; n : Int;", "FOR i := 1 TO 1000 DO n += 1; END_FOR;"))
    plc = ["slow.fsm", "--plc", served[1], "--yes"]
    result = command("download", *plc)
    assert result.exit_code == 1
    assert "warning: a scan may take 3,003 steps, and beyond 2,500 the runtime stops the logic" in result.stderr
    assert "overran its budget of instructions, at slow.fsm:6" in result.stderr
    assert "at slow.fsm:6" in command("doctor", *plc[:-1]).stdout
    assert "warning: a slow CPU may take 197 ms for a scan" in ok("download", *plc, "--budget", 4000).stderr


def test_what_cannot_run_is_refused_before_any_request(served):
    Path("text.fsm").write_text(scl("text : String;"))
    with recording_proxy(Endpoint.parse(served[1])) as (proxy, functions):
        result = command("download", "text.fsm", "--plc", proxy, "--yes")
    assert (result.exit_code, functions) == (2, [])
    assert "text.fsm:2:1: error E104: the runtime cannot run the String 'text'" in result.stderr
    assert command("check", "--runtime", "text.fsm").stderr == result.stderr


@pytest.mark.parametrize(
    ("prepare", "cause"),
    [
        (lambda cpu: cpu.stop(), "is in STOP"),
        (lambda cpu: setattr(cpu, "put_get", False), "PUT/GET"),
        (lambda cpu: cpu.write(Stretch(Area.DATA, DEFAULT_DB, 6, 2), b"\0\2"), "a runtime of another version"),
    ],
)
def test_a_plc_that_cannot_take_it_is_named_with_the_cause(served, prepare, cause):
    prepare(served[0])
    result = command("download", TRAFFIC, "--plc", served[1], "--yes", "--timeout", "300ms")
    assert result.exit_code == 3 and cause in result.stderr


def test_an_exported_program_is_not_replaced():
    with running(VirtualCpu.for_sources(plcsim.load(TRAFFIC))) as server:
        result = command("download", TRAFFIC, "--plc", server.address, "--yes")
    assert result.exit_code == 3 and "the runtime is absent" in result.stderr and "an exported program" in result.stderr


@contextmanager
def cut_after(count, cpu, server):
    """A link on which the CPU scans before each request, and which breaks before the reply to the last one."""
    sent = []

    def handle(client):
        with socket.create_connection(("127.0.0.1", server.port)) as plc:
            while len(sent) < count:
                sent.append(frame := receive(client))
                cpu.scan()
                plc.sendall(frame)
                reply = receive(plc)
                if len(sent) < count:
                    client.sendall(reply)

    with listening(handle) as endpoint:
        yield endpoint, sent


def test_a_transfer_cut_after_each_request():
    old, new = plcsim.loads(OLD), link(translate(plcsim.load(TRAFFIC)))
    bench, outcomes = Bench(), []
    commit = (COMMIT * 8).to_bytes(3)
    with Server(bench.cpu) as server:
        while "whole" not in outcomes:
            bench.download(old)
            began = bench.cpu.scans
            with cut_after(len(outcomes) + 1, bench.cpu, server) as (endpoint, sent):
                try:
                    with Connector(endpoint) as wire:
                        transfer(Mailbox(wire, DEFAULT_DB), new)
                    outcomes.append("whole")
                except PlcError:
                    is_committed = any(frame[17:18] == bytes([WRITE]) and frame[28:31] == commit for frame in sent)
                    outcomes.append("new" if is_committed else "old")
            bench.cpu.scan(10)
            if outcomes[-1] == "old":
                assert bench["n"] == bench.cpu.scans - began + 1 and bench["horn"]
                bench.cpu.power_cycle()
                bench.cpu.scan()
                assert bench["horn"]
            else:
                assert bench.mailbox.state().header.signature == new.signature
                assert bench.cpu.read(Stretch(Area.OUTPUT, 0, 1, 1)) == b"\0"
    assert outcomes.count("old") > 20 and outcomes.count("new") > 3
    assert outcomes == sorted(outcomes, key=["old", "new", "whole"].index)


@pytest.mark.slow
def test_the_acceptance_test_passes_on_the_virtual_cpu(served):
    cpu, address = served
    arguments = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "tests/hardware", "--plc", address]
    with subprocess.Popen([*arguments, "--power-cycle"], cwd=ROOT, stdout=subprocess.PIPE, text=True) as tests:
        for line in tests.stdout:
            print(line, end="")
            if line.startswith("Switch the CPU off"):
                # The virtual CPU has no state of being off, but answers nothing without PUT/GET.
                cpu.put_get = False
                time.sleep(1)
                cpu.power_cycle()
                cpu.put_get = True
    assert tests.returncode == 0 and line.startswith("8 passed in")


def test_consent_is_for_replacing_the_program_that_was_shown(served, monkeypatch):
    Path("old.fsm").write_text(OLD)

    def another_download():
        with Connector(Endpoint.parse(served[1])) as wire:
            transfer(Mailbox(wire, DEFAULT_DB), link(translate(plcsim.loads(OLD))))
        return True

    monkeypatch.setattr(consent, "_has_terminal", another_download)
    result = CliRunner().invoke(cli, ["download", str(TRAFFIC), "--plc", served[1]], input="y\n")
    assert result.exit_code == 3 and "given another program meanwhile" in result.stderr
    result = command("download", "traffic.fsm", "--plc", served[1], "--yes")
    assert result.exit_code == 2 and "a shipped example does not replace another program" in result.stderr
    ok("doctor", "old.fsm", "--plc", served[1])
