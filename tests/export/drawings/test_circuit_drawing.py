from collections import Counter

import pytest
from browser import label_faults
from random_circuit import INPUTS, conducts, mesh, random_circuit, random_writes
from support import PROJECT_PROGRAMS, simulator
from wiring_reader import Sheet, is_on, reader, squeezed

import plcsim
from plcsim.export.drawings import circuit_grid
from plcsim.export.drawings.blocks import draw
from plcsim.export.drawings.drawing import Look
from plcsim.export.drawings.wiring_marks import MARGIN, WIDEST
from plcsim.ir.shapes.circuit import Circuit
from plcsim.ir.walk import name_of

LONG = "Conveyor_3_infeed_light_barrier_is_interrupted_for_long"
CHAIN = "[a] [/b] [c] " * 14
HARD = {
    "bridge": "L [a] p; L [b] q; p [c] q; p (x) N; q (y) N",
    "written backwards": "N (x) [a] p; q [/b] [c] p; q [a] L; L [b] p",
    "parallel wires": "L [a] p; p [b] L; L [c] p; p (x) N; N (y) p",
    "self-loops": "L [a] [b] L; N [b] (x) N; L [a] p; p [c] [/a] p; p [b] p; p (y) N",
    "loops alone": "p [a] p; L (x) N; p [b] (y) p",
    "dangling": "L [a] p; p (x) N; p [b] q; q [c] r; s [a] N; t [b] s; u [c] v",
    "long wires": f"L {CHAIN} (x) N; L [a] p; p {CHAIN} q; q (y) N; N {CHAIN} N",
    "long names": f'L [{LONG} AND NOT {LONG}] {LONG}; {LONG} [a] "<b>&温度 é"; "<b>&温度 é" ({LONG}) N',
}


def program_of(wires):
    wires = "".join(f"WIRE {wire};" for wire in wires.split(";") if wire)
    return f"VAR_GLOBAL a AT %I0.0 : Bool; b, c, x, y, {LONG} : Bool; END_VAR CIRCUIT Main {wires} END_CIRCUIT"


def circuits(program):
    return [block for block in program.blocks if block.diagram and isinstance(block.diagram.shape, Circuit)]


def block_of(text):
    return circuits(plcsim.loads(text))[-1]


def names_of(sheet):
    """A node's name stands just above its wire, with any further lines above that."""
    names = {sheet.net_of(rail): name for rail, name in zip(sheet.rails, "LN", strict=True)}
    words = [word for word in sheet.words if word.role == "node"]
    for word in words:
        foot = word.middle, word.baseline + 8
        if any(is_on(foot, line) for line in sheet.lines):
            lines = [word]
            while higher := [
                each
                for each in words
                if is_on((each.middle, each.baseline + 13), [(word.middle, lines[0].baseline)] * 2)
            ]:
                lines[:0] = higher
            assert sheet.net_at(foot) not in names, "two nodes are joined"
            names[sheet.net_at(foot)] = squeezed(each.text for each in lines)
    assert len(set(names.values())) == len(names), "a node is in two pieces"
    return names


def label_of(symbol):
    """A make contact has no upright stroke, a break contact has its hook, and a coil its two sides."""
    uprights = sum(start[0] == end[0] for start, end in symbol.strokes)
    return ("[{}]", "[/{}]", "({})")[uprights].format(symbol.name)


def wires_in(sheet):
    """From each named node, through symbols, to the next."""
    names, found = names_of(sheet), []
    left = [(symbol, *map(sheet.net_at, sheet.terminals(symbol))) for symbol in sheet.symbols]
    while left:
        start = here = next(net for _, *nets in left for net in nets if net in names)
        labels = []
        while not labels or here not in names:
            onwards = [each for each in left if here in each[1:]]
            assert here in names or len(onwards) == 1, "a fork has no name"
            left.remove(onwards[0])
            symbol, one, other = onwards[0]
            labels.append(label_of(symbol))
            here = other if here == one else one
        found.append(either_way(names[start], *labels, names[here]))
    return Counter(found)


def either_way(*wire):
    wire = tuple(map(squeezed, wire))
    return min(wire, wire[::-1])


def check_truth(block):
    circuit, sheet = block.diagram.shape, Sheet(draw(block).svg)
    assert wires_in(sheet) == Counter(
        either_way(circuit.nodes[wire.start], *(each.label for each in wire.elements), circuit.nodes[wire.end])
        for wire in circuit.wires
    )
    dots = [dot for dot, _ in sheet.dots]
    assert all(any(is_on(fork, (dot, dot)) for dot in dots) for fork in sheet.forks())
    for (left, y), (right, _) in sheet.hops:
        assert sum(is_on(((left + right) / 2, y), line) for line in sheet.lines) == 1
        assert not any(is_on(dot, ((left - 4, y - 9), (right + 4, y + 9))) for dot in dots)
    assert sheet.struck() == []
    return sheet


@pytest.mark.parametrize("seed", range(40))
def test_the_wires_of_a_random_circuit_join_what_its_source_joins(seed):
    check_truth(block_of(random_circuit(seed).text(in_block=seed % 4 == 0)))


@pytest.mark.parametrize("seed", range(6))
def test_a_poor_order_costs_only_crossings(seed, monkeypatch):
    monkeypatch.setattr(circuit_grid, "_from_the_top", lambda edges, columns: range(len(edges))[::-1])
    assert check_truth(block_of(random_circuit(3 * seed).text())).hops


@pytest.mark.parametrize("name", HARD)
def test_a_hard_circuit_is_drawn_truly_and_fits_the_page_with_no_crossing(name):
    sheet = check_truth(block_of(program_of(HARD[name])))
    assert sheet.width <= WIDEST + 2 * MARGIN
    assert sheet.hops == []


def test_a_mesh_has_no_crossing_and_graphviz_is_silent(capfd):
    assert check_truth(block_of(mesh(6, lambda number: number % 7 == 0)[0])).hops == []
    assert capfd.readouterr() == ("", "")


def test_wires_stand_in_the_order_of_the_source():
    sheet = Sheet(draw(block_of(program_of(f"{HARD['bridge']}; L [/a] r; L [/b] r; r ({LONG}) N"))).svg)
    heights = {label_of(symbol): symbol.bounds[3] for symbol in sheet.symbols}
    assert heights["[a]"] < heights["[c]"] < heights["[b]"] < heights["[/a]"] < heights["[/b]"]


@pytest.mark.slow
def test_no_label_is_clipped_or_overlaps_another(page):
    files = [file for file in PROJECT_PROGRAMS if "END_CIRCUIT" in file.read_text("utf-8")]
    examples = [block for file in files for block in circuits(plcsim.load(file))]
    assert len(examples) >= 2
    for block in examples:
        assert check_truth(block).hops == []
    texts = [*map(program_of, ["", *HARD.values()]), mesh(6)[0], *(random_circuit(seed).text() for seed in range(7))]
    for block in [*examples, *map(block_of, texts)]:
        assert label_faults(page, draw(block).svg) == []


@pytest.mark.parametrize("seed", range(12))
def test_what_is_lit_is_what_lies_on_a_closed_path(seed):
    random = random_circuit(seed)
    # Each element becomes an object of its own, as two may be equal.
    random.wires = [(a, [(*each,) for each in map(list, elements)], b) for a, elements, b in random.wires]
    plc, paths, writes = simulator(random.text()), random.paths(), random_writes(seed, 15)
    drawing = draw(*circuits(plc.program))
    sheet = Sheet(drawing.svg)
    written = {
        f"wire{wire}-element{at}": element
        for wire, (_, elements, _) in enumerate(random.wires, 1)
        for at, element in enumerate(elements, 1)
    }
    ends = {symbol.part: [sheet.parts_at(end) for end in sheet.terminals(symbol)] for symbol in sheet.symbols}
    for now in range(0, 150, 10):
        for _, name, value in (write for write in writes if write[0] == now):
            plc[name] = value
        plc.step()
        values, looks = {name: plc[name] for name in INPUTS + random.coils}, drawing.looks(reader(plc))
        assert sorted(looks) == sorted(sheet.part_names)
        live = {id(each) for path in paths if all(conducts(each, values) for each in path) for each in path}
        for part, element in written.items():
            is_closed = values[element[1]] if element[0] == "coil" else conducts(element, values)
            assert looks[part].state == ("on" if is_closed else "off")
            for [wire] in ends[part]:
                assert looks[wire].state == ("on" if id(element) in live else "off")
        lit = [
            line for line, part in zip(sheet.lines, sheet.parts, strict=True) if not part or looks[part].state == "on"
        ]
        for dot, part in sheet.dots:
            assert not part or (looks[part].state == "on") == any(is_on(dot, line) for line in lit)
        # Current never stops in the middle of nowhere.
        onwards = lit + sheet.hops + [(each.bounds[:2], each.bounds[2:]) for each in sheet.symbols]
        assert all(sum(is_on(end, other) for other in onwards) > 1 for line in lit[2:] for end in line)


def test_a_wire_is_unknown_only_if_its_current_depends_on_what_a_plc_does_not_show():
    drawing = draw(block_of(program_of("L [a] p; L [b OR c] p; p (x) N; L [b OR c] [/a] (y) N")))
    looks = drawing.looks(lambda reference: {"a": True, "x": True}.get(name_of(reference)))
    assert [looks[f"wire{at}"].state for at in (1, 2, 3, 4)] == ["on", "unknown", "on", "off"]
    assert looks["wire2-element1"] == looks["wire4-element3"] == Look("unknown")


def test_a_comment_does_not_seem_to_hide_the_code_after_it():
    contact, _ = Sheet(draw(block_of(program_of("L [b // why\n OR c] (x) N"))).svg).symbols
    assert [word.text for word in contact.above] == ["b OR c"]


def test_an_oscillation_is_an_alarm():
    plc = simulator(program_of("L [a] [/x] (x) N"))
    drawing = draw(*circuits(plc.program))
    for value, look in (True, Look("alarm", "OSCILLATING")), (False, Look("off", "")):
        plc["a"] = value
        plc.step()
        assert drawing.looks(reader(plc))["oscillating"] == look
