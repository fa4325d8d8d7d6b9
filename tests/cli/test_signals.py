"""Real signals to real processes: whole traces, saved data, and a terminal as it was."""

import re
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest
from processes import Terminal, plcsim_process, posix, wait_for
from support import TRAFFIC, command, scl
from timing_diagrams import Diagram

import plcsim
from plcsim.s7.virtual import RealTime, Server, VirtualCpu

pytestmark = [posix, pytest.mark.slow]

COUNTER = scl("Scans : DInt;", "Scans += 1;").replace("VAR_GLOBAL", "VAR_GLOBAL RETAIN")
STATUS = {"Ctrl-C": 130, "SIGTERM": 143, "closed": 129}
# Each switches a mode of the terminal on; with `l` in place of `h`, off.
ALTERNATE_SCREEN, MOUSE, CURSOR = b"\x1b[?1049", b"\x1b[?1000", b"\x1b[?25"


@contextmanager
def ended_on_a_terminal(how, *arguments):
    import termios

    terminal = Terminal()
    modes = termios.tcgetattr(terminal.device)
    with terminal.running(*arguments) as child:
        yield terminal
        {"Ctrl-C": lambda: terminal.type(b"\x03"), "SIGTERM": child.terminate, "closed": terminal.close}[how]()
        assert child.wait(60) == STATUS[how], terminal.shown[-500:]
        assert how == "closed" or termios.tcgetattr(terminal.device) == modes
    assert b"Traceback" not in terminal.shown
    for mode, usual in {ALTERNATE_SCREEN: b"l", MOUSE: b"l", CURSOR: b"h"}.items():
        assert how == "closed" or re.findall(re.escape(mode) + b"([hl])", terminal.shown)[-1:] in ([], [usual])


def saved_scans():
    file = Path("p.retain")
    return int(re.search(r"Scans : DInt := (\d+)", file.read_text())[1]) if file.exists() else 0


def last_in(trace):
    """The last value of Scans."""
    if trace.endswith(".svg"):
        return int(Diagram(trace).labels("Scans", "last")[0])
    text = Path(trace).read_text()
    assert text.endswith("\n")
    return int(text.split(",")[-1]) if trace.endswith(".csv") else int(re.findall(r"^b([01]+) ", text, re.M)[-1], 2)


@pytest.mark.parametrize("options", [[], ["--headless"]], ids=["dashboard", "headless"])
@pytest.mark.parametrize(("how", "trace"), [("Ctrl-C", "t.csv"), ("SIGTERM", "t.vcd"), ("closed", "t.svg")])
def test_run(how, trace, options):
    Path("p.fsm").write_text(COUNTER)
    line = f"run p.fsm --until 20d --speed 1 --watch Scans --trace {trace} --retain p.retain"
    with ended_on_a_terminal(how, *line.split(), *options):
        wait_for(lambda: saved_scans() > 20)
    assert last_in(trace) == saved_scans()


@pytest.mark.parametrize("options", [[], ["--headless"]], ids=["dashboard", "headless"])
@pytest.mark.parametrize(("how", "trace"), [("Ctrl-C", "t.vcd"), ("SIGTERM", "t.svg"), ("closed", "t.csv")])
def test_monitor(how, trace, options):
    Path("p.fsm").write_text(COUNTER)
    cpu = VirtualCpu.for_sources(plcsim.load("p.fsm"))
    read, read_in = cpu.read, set()
    cpu.read = lambda stretch: read_in.add(cpu.scans) or read(stretch)
    with Server(cpu, 0) as server, RealTime(cpu):
        line = f"monitor p.fsm --plc {server.address} --timeout 1m --watch Scans --trace {trace}"
        with ended_on_a_terminal(how, *line.split(), *options) as terminal:
            wait_for(lambda: b"Scans" in terminal.shown)
            # The dashboard shows the name before it has a reading.
            read_in.clear()
            wait_for(lambda: len(read_in) > 20)
    assert 0 < last_in(trace) <= cpu.scans


@pytest.mark.parametrize("how", STATUS)
def test_serve(how):
    Path("p.fsm").write_text(COUNTER)
    with ended_on_a_terminal(how, "serve", "p.fsm", "--port", 0, "--retain", "p.retain") as terminal:
        wait_for(saved_scans)
        terminal.type(b"stop\nset Scans=-5\nset Scans=1000000\n")
        wait_for(lambda: terminal.shown.count(b"Scans=1000000") == 2)
    assert saved_scans() == 1_000_000


@pytest.mark.parametrize("how", STATUS)
def test_test(how):
    Path("p.fsm").write_text(COUNTER + 'TEST "short" EXPECT Scans > 0; END_TEST TEST "long" WAIT T#20d; END_TEST')
    with ended_on_a_terminal(how, "test", "p.fsm", "--junit", "r.xml") as terminal:
        wait_for(lambda: b"short" in terminal.shown)
    assert not Path("r.xml").exists() and (how == "closed" or b"interrupted" in terminal.shown)


def test_a_closed_pipe_leaves_a_whole_trace_and_the_data():
    Path("p.fsm").write_text(COUNTER)
    line = "run p.fsm --until 20d --watch Scans --trace t.vcd --retain p.retain"
    with plcsim_process(*line.split()) as child:
        while "Scans = 5" not in child.stdout.readline():
            pass
        child.stdout.close()
        assert (child.wait(60), child.stderr.read()) == (1, "")
    assert last_in("t.vcd") == saved_scans() >= 5


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_download_says_what_the_plc_holds(number):
    hook = f"""
import plcsim.s7.runtime.mailbox as mailbox
mailbox.Mailbox.order = lambda *arguments, **options: signal.raise_signal({number:d})
"""
    with plcsim_process("serve", "--port", 0, "-q") as server:
        address = server.stdout.readline().split()[-1]
        with plcsim_process("download", TRAFFIC, "--plc", address, "--yes", "--timeout", "1m", first=hook) as child:
            assert child.wait(120) == 128 + number
            assert "interrupted\nthe PLC holds the old program or the new one, whole" in child.stderr.read()
        assert command("download", TRAFFIC, "--plc", address, "--yes", "--timeout", "1m").exit_code == 0
