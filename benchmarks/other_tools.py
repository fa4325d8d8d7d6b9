"""The traffic light in three other tools. Each gives a scan that takes the time, and a way to read the lamps."""

from collections.abc import Callable

from measuring import CYCLE

LAMPS = ("RedA", "YellowA", "GreenA", "RedB", "YellowB", "GreenB")
PHASES = (
    (5000, (False, False, True, True, False, False)),
    (2000, (False, True, False, True, False, False)),
    (2000, (True, False, False, True, True, False)),
    (5000, (True, False, False, False, False, True)),
    (2000, (True, False, False, False, True, False)),
    (2000, (True, True, False, True, False, False)),
)

Light = tuple[Callable[[int], None], Callable[[], tuple[bool, ...]]]


def in_awlsim() -> Light:
    """A statement list that counts down the phase's scans, and so needs no timer, which would go by the wall clock."""
    # awlsim's modules import each other, and only this order leaves none of them half made.
    from awlsim.core.main import AwlSim

    # isort: split
    from awlsim.awlcompiler.tokenizer import AwlParser

    lines = ["L MW 2", "L 0", ">I", "JC WAIT", "L MB 0", "JL WAIT", *(f"JU P{at}" for at in range(len(PHASES)))]
    lines += ["WAIT: L MW 2", "+ -1", "T MW 2", "BEU"]
    for at, (duration, lamps) in enumerate(PHASES):
        lines += [f"P{at}: L {sum(lamp << bit for bit, lamp in enumerate(lamps))}", "T QB 0"]
        lines += [f"L {duration // CYCLE - 1}", "T MW 2", f"L {(at + 1) % len(PHASES)}", "T MB 0", "BEU"]
    parser, sim = AwlParser(), AwlSim()
    parser.parseText("\n".join(["ORGANIZATION_BLOCK OB 1", "BEGIN", *lines, "END_ORGANIZATION_BLOCK"]))
    sim.load(parser.getParseTree())
    sim.build()
    sim.startup()
    cpu = sim.getCPU()
    cpu.cycleTimeLimit = float("inf")
    return lambda now: sim.runCycle(), lambda: tuple(bool(cpu.fetchOutputRange(0, 1)[0] >> bit & 1) for bit in range(6))


def in_pyrung() -> Light:
    """A ladder with a phase number and a count of milliseconds, stepped scan by scan."""
    from pyrung import PLC, Bool, Int, Or, Program, calc, copy, out, rung

    phase, spent, lamps = Int("Phase"), Int("Spent"), [Bool(name) for name in LAMPS]
    with Program(strict=False) as logic:
        for at, (duration, _) in enumerate(PHASES):
            with rung(phase == at, spent >= duration):
                copy((at + 1) % len(PHASES), phase)
                copy(0, spent)
        with rung():
            calc(spent + CYCLE, spent)
        for bit, lamp in enumerate(lamps):
            with rung(Or(*(phase == at for at, (_, lit) in enumerate(PHASES) if lit[bit]))):
                out(lamp)
    plc = PLC(logic, dt=CYCLE / 1000)
    return lambda now: plc.step(), lambda: tuple(plc.current_state.tags[name] for name in LAMPS)


def in_sismic() -> Light:
    """A statechart with `after` guards, on a clock in milliseconds."""
    from sismic.interpreter import Interpreter
    from sismic.model import BasicState, CompoundState, Statechart, Transition

    chart = Statechart("Crossroads")
    chart.add_state(CompoundState("Light", initial="P0"), None)
    for at, (_, lamps) in enumerate(PHASES):
        chart.add_state(BasicState(f"P{at}", on_entry=f"{', '.join(LAMPS)} = {lamps}"), "Light")
    for at, (duration, _) in enumerate(PHASES):
        chart.add_transition(Transition(f"P{at}", f"P{(at + 1) % len(PHASES)}", guard=f"after({duration})"))
    interpreter = Interpreter(chart)

    def scan(now: int) -> None:
        interpreter.clock.time = now
        interpreter.execute_once()

    return scan, lambda: tuple(interpreter.context[name] for name in LAMPS)


PEERS = {"awlsim": in_awlsim, "pyrung": in_pyrung, "sismic": in_sismic}
