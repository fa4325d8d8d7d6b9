import os
from itertools import count, islice

import pytest
from random_net import RandomNet
from random_pralu import BRACKETS, Chain, RandomAlgorithm
from structure_models import AlgorithmModel, NetModel, distances, explored, reports
from support import around, simulator

from plcsim.verify.structure import net as net_checks

SEEDS = range(int(os.environ.get("PLCSIM_SEEDS", "20")))
MOST = 600

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def with_short_tries(monkeypatch):
    monkeypatch.setattr(net_checks, "MOST_TRIED_FOR_DEADLOCK", 4 * MOST)


def replay(model, failure):
    """Each witness fires, and what it claims is not refuted by a search from where it ends."""
    marking = model.after(failure["way"] or [])
    later, _ = explored(marking, model.moves, MOST)
    if failure["check"] == "deadlock_free":
        assert later == {marking: []}
        assert failure["marking"] == {name: count for name, count in zip(model.places, marking, strict=True) if count}
    elif failure["check"] == "bounded":
        pumped = model.after(failure["way"] + failure["pump"])
        gains = {name: new - old for name, old, new in zip(model.places, marking, pumped, strict=True) if new != old}
        assert set(gains) == set(failure["places"]) and min(gains.values()) > 0
    elif failure["way"] is not None and failure["check"] == "reversible":
        assert model.first not in later
    elif failure["way"] is not None or "is dead" in failure["message"]:
        fired = {name for moves in later.values() for name, _ in moves}
        assert fired.isdisjoint(failure.get("transitions", model.transitions))


def hold_against(model, text):
    [found] = (report.as_json() for report in reports(text))
    graph, is_complete = explored(model.first, model.moves, 20 * MOST if found["markings"] else MOST)
    unfired = [name for name in model.transitions if not any(name in dict(moves) for moves in graph.values())]
    for failure in found["failures"]:
        replay(model, failure)
    assert {each["check"] for each in found["failures"]} == {
        name for name, is_so in found["checks"].items() if is_so is False
    }
    if is_complete:
        assert found["checks"] == model.checks(graph)
        counts = (len(graph), sum(map(len, graph.values())), max(map(max, graph)), unfired)
        assert (found["markings"], found["edges"], found["bound"], found["dead_transitions"]) == counts
    else:
        assert (found["checks"]["bounded"], found["markings"], found["edges"], found["bound"]) == (False, *[None] * 3)
        assert set(found["dead_transitions"]) <= set(unfired)
        if found["checks"]["live"]:
            later, _ = explored(list(graph)[20], model.moves, 5 * MOST)
            assert {name for moves in later.values() for name, _ in moves} == set(model.transitions)
    if stuck := [marking for marking, moves in graph.items() if not moves]:
        [way] = (each["way"] for each in found["failures"] if each["check"] == "deadlock_free")
        assert len(way) == distances(graph)[stuck[0]]


@pytest.mark.parametrize("seed", SEEDS)
def test_random_nets(seed):
    net = RandomNet(seed, in_block=seed % 4 == 0)
    sides = {name: (each.inputs, each.outputs) for name, each in net.transitions.items()}
    hold_against(NetModel(net.places, sides), net.text)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_balanced_nets(seed):
    model = NetModel.balanced(seed)
    hold_against(model, model.text)


def with_forks_and_joins(seed):
    """Labels that are drawn at random are seldom self-coordinated and parallel at once."""
    algorithm, labels = RandomAlgorithm(seed), count(3)
    rng, ends = algorithm.rng, [([1], [2]), ([2], algorithm.rng.choice([[], [1]]))]
    for _ in range(rng.randint(1, 2)):
        takes, puts = ends.pop(at := rng.randrange(len(ends)))
        one, two, three, four = islice(labels, 4)
        ends[at:at] = [(takes, [one, two]), ([one], [three]), ([two], [four]), ([three, four], puts)]
    ends += [(rng.choice(ends)[0], rng.choice(ends)[1])] * rng.randint(0, 1)
    algorithm.chains = [Chain(takes, algorithm.operations()[:2], puts) for takes, puts in ends]
    logic = "\n".join(["PRALU Algo", *map(str, algorithm.chains), "END_PRALU"])
    algorithm.text = around(logic, "a : Bool; b : Bool; c : Bool; d : Bool;", in_block=False)
    return algorithm


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 3])
def test_the_scheduler_stays_within_the_states_that_are_searched(seed):
    algorithm = with_forks_and_joins(seed) if seed % 2 else RandomAlgorithm(seed)
    model, plc = AlgorithmModel(algorithm.chains, BRACKETS), simulator(algorithm.text)
    graph, _ = explored(model.first, model.moves)
    labels = {label for chain in algorithm.chains for label in chain.takes + chain.puts}
    for time, name, value in algorithm.writes(1000):
        plc.schedule(name, value, time)
    for _ in range(100):
        plc.step()
        held = frozenset(label for label in labels if plc[f"Algo.Label{label}"])
        running = frozenset(name for name in model.chains if plc[f"Algo.{name}"] != "Idle")
        assert (held, running, plc["Algo.Done"]) in graph


@pytest.mark.parametrize("seed", SEEDS)
def test_random_algorithms(seed):
    algorithm = with_forks_and_joins(seed) if seed % 2 else RandomAlgorithm(seed, in_block=seed % 4 == 0)
    model = AlgorithmModel(algorithm.chains, BRACKETS)
    graph, _ = explored(model.first, model.moves)
    [found] = (report.as_json() for report in reports(algorithm.text))
    assert found["checks"] == model.checks(graph)
    if found["checks"]["self_coordinated"]:
        at_rest = {held: moves for (held, running, _), moves in graph.items() if not running}
        assert (found["markings"], found["edges"]) == (len(at_rest), sum(map(len, at_rest.values())))
    for failure in found["failures"]:
        check, chains, state = failure["check"], failure["chains"], model.after(failure["way"] or [])
        if check == "irredundant":
            assert not any(chains[0] in running for _, running, _ in graph)
        elif check == "recoverable":
            assert state not in model.recovering(graph)
        else:
            state = model.after([f"{name} starts" for name in chains if name not in state[1]], state)
            claims = {"consistent": model.oppose, "persistent": model.falsifies}
            assert claims[check](*chains) if check in claims else model.is_uncoordinated(state)
