"""The live looks of state diagrams, nets, algorithms and sequences, held against the simulator and the models."""

import pytest
from graph_reader import Picture
from random_net import RandomNet
from random_pralu import RandomAlgorithm
from random_programs import RandomProgram
from random_sequence import RandomSequence
from support import simulator, traffic
from wiring_reader import reader

from plcsim.export.drawings.blocks import draw, drawn_blocks
from plcsim.export.drawings.drawing import Look

SCANS, CYCLE = 80, 10
KINDS = [RandomProgram, RandomNet, RandomAlgorithm, RandomSequence]
DECLARED = "VAR_GLOBAL a, b, stop : Bool; END_VAR"


def viewer(plc):
    drawing = draw(drawn_blocks(plc.program)[-1])
    return lambda: drawing.looks(reader(plc))


def scans_of(random):
    """After each scan: the drawing's looks, and what the model says."""
    plc, writes = simulator(random.text), random.writes(SCANS * CYCLE)
    look = viewer(plc)
    for scan, expected in enumerate(random.model(writes, SCANS, CYCLE)):
        for time, name, value in writes:
            if (scan - 1) * CYCLE < time <= scan * CYCLE:
                plc[name] = value
        plc.step()
        yield look(), expected


def having(state, looks):
    return {part for part, look in looks.items() if look.state == state}


def texts_of(looks):
    return {part: look.text for part, look in looks.items() if look.text}


@pytest.mark.parametrize("seed", range(4))
def test_the_active_state_is_lit(seed):
    random = RandomProgram(seed)
    plc = simulator(random.text)
    drawings = list(map(draw, drawn_blocks(plc.program)))
    for time, _, name, value in random.disturbances(10_000):
        plc.schedule(name, value, time)
    for _ in range(50):
        plc.run("200ms")
        for drawing in drawings:
            lit = {part for part in having("on", drawing.looks(reader(plc))) if part.startswith("state:")}
            states = (f"S{at}" for at in range(random.machines[drawing.name]))
            assert lit == {f"state:{each}" for each in states if plc[f"{drawing.name}.{each}"]}


def test_a_state_shows_the_way_it_came_and_the_time_it_has_left():
    plc = traffic()
    drawing = draw(*drawn_blocks(plc.program))
    plc["OperationEnable"] = plc["Start"] = True
    plc["Times.GoA"] = "T#8s"
    plc.run("3s")
    looks = drawing.looks(reader(plc))
    [came] = (each for each in Picture(drawing.svg).lines if each.part in having("done", looks))
    assert [word.text for word in came.words] == ["WHEN Start"]
    assert "state:GoA" in having("on", looks)
    assert list(texts_of(looks).values()) == ["5s left"]


@pytest.mark.parametrize("seed", range(8))
def test_a_net_shows_the_tokens_and_firings_of_the_model(seed):
    net = RandomNet(seed, in_block=seed % 4 == 0)
    for looks, row in scans_of(net):
        values = dict(zip(net.members, row, strict=False))
        for name in net.places:
            count = values[name]
            assert looks[f"place:{name}"].state == ("on" if count else "off")
            assert looks[f"tokens:{name}"].text == (
                "●" * count if count < 4 else str(count) if count < 1000 else "999+"
            )
        for name, each in net.transitions.items():
            has_tokens = all(values[at] >= sum(n for n, other in each.inputs if other == at) for _, at in each.inputs)
            assert looks[f"transition:{name}"].state == ("on" if values[name] else "waiting" if has_tokens else "off")
            assert bool(texts_of(looks).get(f"time:{name}")) == bool(values[name] and each.takes)


@pytest.mark.parametrize("seed", range(8))
def test_an_algorithm_shows_the_labels_of_the_model(seed):
    algorithm = RandomAlgorithm(seed, in_block=seed % 4 == 0)
    for looks, row in scans_of(algorithm):
        held = {name for name, value in zip(["Done", *algorithm.labels], row[4:], strict=True) if value}
        assert {part for part in having("on", looks) if part.startswith("place:")} == {f"place:{each}" for each in held}


def test_a_chain_points_at_its_wait():
    plc = simulator(f"{DECLARED} PRALU Main 1: -a -T#2s -b -> .; END_PRALU")
    look, seen = viewer(plc), []
    for name, time in (None, "1s"), ("a", "510ms"), (None, "2s"), ("b", "1s"):
        if name:
            plc[name] = True
        plc.run(time)
        seen.append(texts_of(look()))
    assert seen == [
        {"tokens:1": "●", "wait:Chain1:0": "◀"},
        {"wait:Chain1:1": "1.5s left"},
        {"wait:Chain1:2": "◀"},
        {"tokens:Done": "●"},
    ]


@pytest.mark.parametrize(
    "logic",
    [
        "PRALU Main 1: -a -> 1; ABORT WHEN stop; END_PRALU",
        "NET Main PLACE P := 1; TRANSITION T : P -> P; ABORT WHEN stop; END_NET",
        "SEQUENCE Main ABORT WHEN stop; INITIAL STEP One GOTO END; END_SEQUENCE",
    ],
)
def test_an_abort_is_an_alarm_while_it_holds(logic):
    plc = simulator(f"{DECLARED} {logic}")
    look = viewer(plc)
    assert look()["abort"] == Look("off")
    plc["stop"] = True
    assert look()["abort"] == Look("alarm")


def test_the_conditions_of_a_start_are_an_alarm_when_they_refuse_it():
    plc = simulator(f"{DECLARED} SEQUENCE Main REQUIRE stop; INITIAL STEP One GOTO END; END_SEQUENCE")
    look = viewer(plc)
    assert look()["starts"] == Look("off")
    plc["Main.Start"] = True
    plc.step()
    assert look()["starts"] == Look("alarm")


@pytest.mark.parametrize("seed", range(8))
def test_a_lattice_shows_the_step_states_of_the_model(seed):
    sequence = RandomSequence(seed, in_block=seed % 4 == 0)
    for looks, (row, _) in scans_of(sequence):
        values = dict(zip(sequence.members, row, strict=False))
        assert looks["end"].state == ("alarm" if values["Failed"] else "done" if values["Done"] else "off")
        for name in sequence.steps:
            ending = "done" if values[f"{name}.Done"] else "timed out" if values[f"{name}.TimedOut"] else "stopped"
            word = values[f"{name}.State"].replace("STOPPED", ending).replace("IDLE", "")
            state = {"": "off", "HELD": "waiting", "READY": "waiting", "EXECUTING": "on", "done": "done"}
            assert looks[f"status:{name}"].text.rstrip("0123/ ") == word
            assert looks[f"step:{name}"].state == state.get(word, "alarm")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_each_look_has_its_part_whatever_a_plc_holds(kind, seed):
    drawing = draw(drawn_blocks(simulator(kind(seed).text).program)[-1])
    parts = Picture(drawing.svg).part_names
    assert len(parts) == len(set(parts))
    for value in (None, 0, 1, -7, 30_000):
        assert set(drawing.looks(lambda reference, value=value: value)) == set(parts)
    assert not having("on", unknown := drawing.looks(lambda reference: None))
    assert having("unknown", unknown)
