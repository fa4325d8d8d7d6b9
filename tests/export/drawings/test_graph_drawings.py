"""What state diagrams, nets, algorithms and sequences show, read back from the geometry and held against the source."""

import random
from collections import Counter

import pytest
from browser import label_faults
from graph_reader import Picture
from random_net import RandomNet
from random_pralu import RandomAlgorithm
from random_programs import RandomProgram
from random_sequence import RandomSequence
from support import example_sources

import plcsim
from plcsim.export.drawings.blocks import draw, drawn_blocks
from plcsim.ir.shapes.circuit import Circuit
from plcsim.ir.shapes.ladder import Ladder
from plcsim.ir.walk import name_of

DECLARED = "VAR_GLOBAL a, b : Bool; n : DInt; END_VAR"
SEEDS = [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 60))]


def drawing_of(text):
    return draw(drawn_blocks(plcsim.loads(text))[-1])


def picture_of(text):
    picture = Picture(drawing_of(text).svg)
    assert picture.faults() == []
    return picture


def machine(targets):
    """From the numbers of each state's targets."""
    states = (
        f"STATE S{at} " + "".join(f"WHEN n = {at * 100 + rank} GOTO S{to};" for rank, to in enumerate(each, 1))
        for at, each in enumerate(targets)
    )
    return f"{DECLARED} FSM Main INITIAL {' '.join(states)} END_FSM"


def random_targets(seed):
    rng = random.Random(seed)
    count = rng.choice([1, 2, 3, 5, 8, 12, 30])
    return [[(at + 1) % count, *rng.choices(range(count), k=rng.choice([0, 0, 1, 2]))] for at in range(count)]


def arrows_of(targets):
    return Counter([("dot", "S0", "")]) + Counter(
        (f"S{at}", f"S{to}", f"{rank}. " * (len(each) > 1) + f"WHEN n = {at * 100 + rank}")
        for at, each in enumerate(targets)
        for rank, to in enumerate(each, 1)
    )


def words(*rows):
    return " ".join(f"{keyword} {text}" for keyword, text in rows if text)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_state_diagram_has_the_states_and_transitions_of_its_source(seed):
    targets = random_targets(seed)
    picture = picture_of(machine(targets))
    assert set(picture.named("box")) == {f"S{at}" for at in range(len(targets))}
    assert picture.arrows() == arrows_of(targets)


def test_no_line_leans():
    picture = picture_of(machine(random_targets(265)))
    assert [line for line in picture.lines for (x, _), (to, _) in line.pieces if 0 < abs(x - to) <= 1.5] == []
    assert picture.arrows() == arrows_of(random_targets(265))


def test_a_state_diagram_tells_all_that_a_machine_does():
    picture = picture_of(f"""{DECLARED} FSM Main ANY WHEN b GOTO Off;
        STATE Run OUTPUT a; ON ENTRY DO n := 1; END_DO; ON SCAN DO n := 2; END_DO; ON EXIT DO n := 3; END_DO;
            AFTER T#1s WHEN n > 0 // why
                AND b DO n := 4; END_DO GOTO Run;
        INITIAL STATE Off GOTO Run; END_FSM""")
    assert picture.named("box")["Run"].details == "OUTPUT a ENTRY n := 1; SCAN n := 2; EXIT n := 3;"
    assert set(picture.arrows()) == {
        ("dot", "Off", ""),
        ("any state", "Off", "WHEN b"),
        ("Off", "Run", ""),
        ("Run", "Run", "AFTER T#1s WHEN n > 0 AND b DO n := 4;"),
    }


def test_a_long_machine_is_cut_into_parts_that_fit_a_page():
    targets = [[(at + 1) % 60] for at in range(60)]
    picture = picture_of(machine(targets))
    assert len(picture.parts) > 1
    assert picture.arrows() == arrows_of(targets)
    assert 0.4 < picture.width / picture.height < 1.2


@pytest.mark.parametrize("seed", SEEDS)
def test_a_net_has_the_places_transitions_and_arcs_of_its_source(seed):
    net = RandomNet(seed, in_block=seed % 4 == 0)
    picture = picture_of(net.text)
    assert {name: (each.inside, each.details) for name, each in picture.named("circle").items()} == {
        name: ("●" * tokens if tokens < 4 else str(tokens), words(("SENSOR", net.sensors[name])))
        for name, tokens in net.places.items()
    }
    bars, weights = picture.named("bar", "hollow bar"), Counter()
    assert set(bars) == set(net.transitions)
    for name, each in net.transitions.items():
        assert bars[name].kind == ("hollow bar" if each.takes else "bar")
        assert bars[name].details.startswith(words(("WHEN", each.guard), ("TAKES", each.takes)))
        assert (f"DO n := (n * 3 + {each.action})" in bars[name].details) == (each.action is not None)
        weights.update((place, name) for weight, place in each.inputs for _ in range(weight))
        weights.update((name, place) for weight, place in each.outputs for _ in range(weight))
    assert picture.arrows() == Counter((*ends, str(weight) * (weight > 1)) for ends, weight in weights.items())


@pytest.mark.parametrize("seed", SEEDS)
def test_an_algorithm_is_the_net_of_its_labels_and_chains(seed):
    algorithm = RandomAlgorithm(seed, in_block=seed % 4 == 0)
    picture = picture_of(algorithm.text)
    places, arrows = picture.named("circle"), picture.arrows()
    assert set(places) - {"Done"} == set(map(str, algorithm.labels))
    assert {name for name, each in places.items() if each.inside} == set(map(str, algorithm.chains[0].takes))
    drawn = Counter(
        (
            frozenset(source for source, target, _ in arrows if target == name),
            frozenset(target for source, target, _ in arrows if source == name),
        )
        for name in picture.named("bar", "hollow bar")
    )
    assert drawn == Counter(
        (frozenset(map(str, each.takes)), frozenset(map(str, each.puts or ["Done"]))) for each in algorithm.chains
    )


def test_a_ring_of_sections_has_jumps_only_where_it_is_cut():
    places = "".join(f"PLACE Used{at} := {at % 2}; PLACE Free{at} := {1 - at % 2};" for at in range(12))
    moves = [(f"Move{at}", at, (at + 1) % 12) for at in range(12)]
    transitions = "".join(f"TRANSITION {name} : Used{a} + Free{b} -> Used{b} + Free{a};" for name, a, b in moves)
    picture = picture_of(f"NET Main {places} {transitions} END_NET")
    assert (len(picture.parts), picture.arrows().total()) == (2, 48)
    assert sum(each.name.startswith("to ") for each in picture.shapes) <= 4


def test_a_condition_is_broken_outside_its_brackets():
    condition = "NOT a AND NOT b AND (n > 1000000 OR n < -1000000)"
    picture = picture_of(f"{DECLARED} FSM Main INITIAL STATE S WHEN {condition} GOTO S; END_FSM")
    assert [word.text for word in picture.lines[-1].words] == [
        "WHEN NOT a AND NOT b",
        "AND (n > 1000000 OR n < -1000000)",
    ]


def test_a_chain_tells_its_waits_and_actions():
    picture = picture_of(f"{DECLARED} PRALU Main 1: -a 'b -> b -T#1s -(n > 2) -> 'a 'b -> 2; 2: -a -> .; END_PRALU")
    assert [(each.kind, each.details) for each in picture.named("bar", "hollow bar").values()] == [
        ("hollow bar", "-a 'b → b -T#1s -(n > 2) → 'a 'b"),
        ("bar", "-a"),
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_lattice_has_the_steps_and_transitions_of_its_source(seed):
    sequence = RandomSequence(seed, in_block=seed % 4 == 0)
    picture = picture_of(sequence.text)
    boxes, expected = picture.named("box"), Counter()
    assert set(boxes) == {*sequence.steps, "START", "END"}
    for name, step in sequence.steps.items():
        assert boxes[name].details.startswith(words(*(("REQUIRE", each) for each in step.requires)))
        assert boxes[name].details.endswith(
            words(("ATTEMPTS", step.attempts > 1 and step.attempts), ("TIMEOUT", step.timeout))
        )
        expected["START", name, ""] += step.is_initial
        for each in step.transitions:
            rivals = [other for other in step.transitions if other.is_bypath == each.is_bypath]
            label = words(("ON", each.is_bypath and "TIMEOUT"), ("AFTER", each.after), ("WHEN", each.guard))
            if len(rivals) > 1:
                label = f"{[other is each for other in rivals].index(True) + 1}. {label or 'always'}"
            expected.update((name, to, "dashed " * each.is_bypath + label) for to in set(each.targets) or ["END"])
    drawn = picture.arrows().elements()
    assert Counter((*ends, caption.partition("DO ")[0].strip()) for *ends, caption in drawn) == +expected


@pytest.mark.slow
def test_the_examples_are_drawn_cleanly(page):
    blocks = [block for files in example_sources() for block in drawn_blocks(plcsim.load(*files))]
    assert len({type(block.diagram.shape) for block in blocks}) == 6
    for block in blocks:
        svg = draw(block).svg
        assert label_faults(page, svg) == [], block.name
        if not isinstance(block.diagram.shape, Ladder | Circuit):
            picture = Picture(svg)
            assert picture.faults() == [], block.name
            assert {node.name for node in block.diagram.nodes if node.name.isalpha()} <= {
                shape.name for shape in picture.shapes
            }


@pytest.mark.parametrize("name", ["traffic", "railway", "substation", "pralu"])
def test_no_lines_cross_in_the_main_examples(name):
    [files] = (each for each in example_sources() if each[-1].stem == name)
    blocks = [each for each in drawn_blocks(plcsim.load(*files)) if not each.plant]
    picture = Picture(draw(blocks[0]).svg)
    assert (picture.crossings(), picture.faults()) == (0, [])


@pytest.mark.parametrize("seed", SEEDS[:3] + SEEDS[10:25])
@pytest.mark.slow
def test_no_label_is_clipped_or_overlaps_another_even_with_live_texts(page, seed):
    for kind in (RandomProgram, RandomNet, RandomAlgorithm, RandomSequence):
        for drawing in map(draw, drawn_blocks(plcsim.loads(kind(seed).text))):
            assert Picture(drawing.svg).faults() == []
            # A state of 3 is EXECUTING, and with these a timer has the longest text that there is.
            looks = drawing.looks(_busy)
            texts = {part: look.text for part, look in looks.items() if look.text}
            assert label_faults(page, drawing.svg, texts) == []


def _busy(reference):
    return {"PT": 2**31 - 1, "ET": 0, "State": 3}.get(name_of(reference).rpartition(".")[2], 1)


ODD_NAMES = [
    "</text><script>alert(1)</script>",
    "a\\N{b}; -> &amp; ]]>",
    "温度が高すぎます" * 3,
    "Стоп שלום",
    "Long" * 30,
]


@pytest.mark.parametrize("name", ODD_NAMES)
@pytest.mark.slow
def test_a_name_stays_text_in_every_kind(page, name, capfd):
    other = f'"{name}2"'
    logic = (
        f"FSM {{0}} INITIAL STATE {{1}} WHEN {other} GOTO {{1}}; END_FSM",
        f"NET {{0}} PLACE {{1}} := 1 SENSOR {other}; TRANSITION T : {{1}} -> {{1}}; END_NET",
        f"PRALU {{0}} 1: -{other} -> 1; ABORT WHEN {other}; END_PRALU",
        f"SEQUENCE {{0}} START WHEN {other}; INITIAL STEP {{1}} WHEN {other} GOTO END; END_SEQUENCE",
        f"LADDER {{0}} RUNG {{1}} : [{other}] (x); END_LADDER",
        f"CIRCUIT {{0}} WIRE L [{other}] {{1}}; WIRE {{1}} (x) N; END_CIRCUIT",
    )
    for each in logic:
        text = each.replace("{0}", f'"{name}"').replace("{1}", f'"{name}1"')
        assert label_faults(page, drawing_of(f"VAR_GLOBAL x, {other} : Bool; END_VAR {text}").svg) == []
        tags = set(page.eval_on_selector_all("svg *", "all => all.map(each => each.tagName)"))
        assert tags <= {"title", "g", "rect", "circle", "path", "polygon", "text"}
        shown = "".join("".join(page.locator("text").all_text_contents()).split())
        assert f"{''.join(name.split())}2" in shown
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_a_machine_of_a_thousand_states_is_drawn():
    drawing = drawing_of(machine([[(at + 1) % 1000] for at in range(1000)]))
    assert drawing.svg.count('data-part="state:') == 1000


TOO_LARGE = {
    "251 arrows would have to be drawn at S1, and the limit is 250": machine([[1], [0] * 251]),
    "501 of its wires hang together without the rails, and the limit is 500": (
        f"{DECLARED} CIRCUIT Main {'WIRE L [a] p;' * 500} WIRE p (b) N; END_CIRCUIT"
    ),
}


@pytest.mark.parametrize("reason", TOO_LARGE)
def test_what_is_too_large_gets_a_sheet_that_says_so(page, reason):
    drawing = drawing_of(TOO_LARGE[reason])
    assert drawing.refusal == f"Main is too large to draw: {reason}"
    assert label_faults(page, drawing.svg) == []
    assert " ".join(page.locator("text").all_text_contents()) == f"Main {drawing.refusal}"
    assert drawing.looks(lambda reference: None) == {}
