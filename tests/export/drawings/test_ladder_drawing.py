import pytest
from browser import label_faults
from random_ladder import Model, RandomLadder
from support import PROJECT_PROGRAMS, ROOT, simulator
from wiring_reader import Sheet, reader, squeezed

import plcsim
from plcsim.export.drawings.blocks import draw
from plcsim.export.drawings.drawing import Look
from plcsim.export.drawings.wiring_marks import MARGIN, WIDEST
from plcsim.ir.shapes.ladder import Action, Box, Branches, Contact, Ladder, elements

PAGE = WIDEST + 2 * MARGIN
LONG = "Conveyor_3_infeed_light_barrier_is_interrupted_for_long"
DECLARED = f"""VAR_GLOBAL a AT %I0.0 : Bool; b, x, y, {LONG}, "<b>&温度温度温度温度温度温度温度 é" : Bool; n : Int;
    Pins AT %Q2.0 : Array[0..9] of Bool; Level AT %IW64 : Int; Delay : TON; Count : CTUD; END_VAR"""
HARD = {
    "many contacts": "[a] [/b] [P x] " * 14 + "(y)",
    "many coils": "[a] " + "(S x) (R y) DO n := n + 1; END_DO " * 5,
    "stacked coils": "[a] " * 7 + "(S x) (R y) DO n := n + 1; END_DO " * 2,
    "only coils": "(S x) " * 20,
    "long branches": "[a] { " + "[b] " * 25 + "| { " + "[/x] " * 25 + "| } (S x) | } [b] (y)",
    "nested deeply": "{ [a] | " * 32 + "[b]" + " }" * 32 + " (y)",
    "long names": f'"{"A long title. " * 20}" : [{LONG} AND NOT {LONG}] ("<b>&温度温度温度温度温度温度温度 é")',
    "pins": f"[a] Count(CD := {LONG} OR b, R := x, PV := 3, QD => {LONG}, CV => n) (y)",
    "statements": f"DO IF {LONG} THEN n := 1; ELSE n := 2; END_IF; {'n := n + 1; ' * 8} END_DO DO END_DO",
}


def program_of(*rungs):
    return f"{DECLARED} LADDER Main {''.join(f'RUNG {rung};' for rung in rungs)} END_LADDER"


def ladders(program):
    return [block for block in program.blocks if block.diagram and isinstance(block.diagram.shape, Ladder)]


def drawing_of(*rungs):
    return draw(*ladders(plcsim.loads(program_of(*rungs))))


def widened(seed):
    """A random ladder with its rungs joined into one, which has to be broken."""
    head, rungs = RandomLadder(seed).text.split("LADDER Main")
    rungs = rungs.removesuffix(";\nEND_LADDER").replace(";\nRUNG", " ")
    series = rungs.removeprefix("\nRUNG")
    return f"{head} LADDER Main RUNG {series} {{ {series} | [a] }} (S w) (R x); END_LADDER"


def read_back(svg):
    """Each symbol as what it says, and the nets before and after it."""
    sheet = Sheet(svg)
    pairs = {}
    for connector in (each for each in sheet.symbols if each.role == "connector"):
        [end] = sheet.terminals(connector)
        pairs.setdefault(connector.inside[0].text, []).append(end)
    for one, other in pairs.values():
        sheet.connect(sheet.net_at(one), sheet.net_at(other))
    symbols = [each for each in sheet.symbols if each.role != "connector"]
    return sheet, [(each, *sheet.terminals(each)) for each in symbols]


def says(symbol, wire_level):
    inside = symbol.inside
    if symbol.role == "action":
        return "action", squeezed(word.text for word in inside)
    if symbol.role != "box":
        is_negated = len(symbol.strokes) % 2
        return symbol.role, symbol.name, "/" * is_negated + squeezed(word.text for word in inside)
    left, _, right, _ = symbol.bounds

    def pin(edge, level):
        beside = [word for word in inside if min(abs(word.left - edge), abs(word.right - edge)) < 9]
        return squeezed(word.text for word in beside if abs(word.baseline - level) < 6)

    arguments = {}
    for word in symbol.words:
        if word not in inside + symbol.above:
            edge, sign = (left, ":=") if word.right < left else (right, "=>")
            level = max(y for (x, y), _ in symbol.stubs if abs(x - edge) < 1 and y < word.baseline)
            arguments[edge, level] = arguments.get((edge, level), pin(edge, level) + sign) + squeezed(word.text)
    kind = squeezed(word.text for word in inside if word.baseline < wire_level - 6)
    return "box", symbol.name or kind, kind, pin(left, wire_level), pin(right, wire_level), set(arguments.values())


def should_say(element):
    if isinstance(element, Action):
        return "action", "DO" + squeezed(element.statements)
    if isinstance(element, Box):
        return "box", squeezed(element.label), element.kind, *element.pins, set(map(squeezed, element.arguments))
    return "contact" if isinstance(element, Contact) else "coil", squeezed(element.label), element.kind


def nets_of(ladder, stacked):
    """For the rails and for both ends of each element, a number. `stacked` elements are beside the one before."""
    same, ends = {}, []

    def net(point):
        return net(same[point]) if point in same else point

    def join(one, other):
        if net(one) != net(other):
            same[net(one)] = net(other)

    def through(series, point):
        for part in series:
            if isinstance(part, Branches):
                for branch in part.branches:
                    join(through(branch, point), part)
            elif part in stacked:
                join(part, point)
                ends.extend([ends[-2], part])
            else:
                ends.extend([point, part])
            point = part
        return point

    for rung in ladder.rungs:
        join(through(rung.series, "left"), "right")
    return numbered(map(net, ["left", "right", *ends]))


def numbered(nets):
    numbers = {}
    return [numbers.setdefault(net, len(numbers)) for net in nets]


def check_truth(block):
    ladder = block.diagram.shape
    sheet, symbols = read_back(draw(block).svg)
    written = [each for rung in ladder.rungs for each in elements(rung.series)]
    assert [says(symbol, start[1]) for symbol, start, _ in symbols] == list(map(should_say, written))
    level = {each: start[1] for each, (_, start, _) in zip(written, symbols, strict=True)}
    before = {each: sheet.net_at(start) for each, (_, start, _) in zip(written, symbols, strict=True)}
    stacked = set()
    for rung in ladder.rungs:
        # Only outputs that end a rung may be stacked, and from the top down.
        for upper, lower in zip(rung.series[-2::-1], rung.series[::-1], strict=False):
            if any(isinstance(each, Contact | Box | Branches) for each in (upper, lower)):
                break
            if before[upper] == before[lower] and level[upper] < level[lower]:
                stacked.add(lower)
    drawn = [*map(sheet.net_of, sheet.rails), *(sheet.net_at(end) for _, *ends in symbols for end in ends)]
    assert numbered(drawn) == nets_of(ladder, stacked)
    assert sheet.struck() == []
    return sheet


def shipped():
    railway = ROOT / "projects" / "railway_comparison"
    sources = [[file] for file in PROJECT_PROGRAMS if "END_LADDER" in file.read_text("utf-8")]
    sources += [[*railway.glob("common/*.fsm"), file] for file in railway.glob("programs/*ladder_?.fsm")]
    return [block for files in sources for block in ladders(plcsim.load(*files))]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_the_wires_of_a_random_ladder_join_what_its_source_joins(seed):
    text = widened(seed) if seed % 2 else RandomLadder(seed, in_block=seed % 4 == 0).text
    assert check_truth(ladders(plcsim.loads(text))[-1]).width <= PAGE


@pytest.mark.parametrize("name", HARD)
def test_a_hard_rung_is_drawn_truly_and_fits_the_page(name):
    assert check_truth(*ladders(plcsim.loads(program_of(HARD[name])))).width <= PAGE


@pytest.mark.slow
def test_no_label_is_clipped_or_overlaps_another(page):
    texts = [program_of(*HARD.values()), program_of(), *map(widened, range(6))]
    examples = shipped()
    assert len(examples) >= 3
    for block in examples:
        assert check_truth(block).width <= PAGE
    for block in examples + [block for text in texts for block in ladders(plcsim.loads(text))]:
        assert label_faults(page, draw(block).svg) == []


def test_a_rung_is_broken_or_stacked_only_if_it_is_too_wide():
    short = "[a] (S x) (R y) DO END_DO"
    symbols = Sheet(drawing_of(short, HARD["many contacts"]).svg).symbols
    assert [symbol.role for symbol in symbols[:4]] == ["contact", "coil", "coil", "action"]
    assert symbols[1].bounds[1] == symbols[2].bounds[1]
    stacked = Sheet(drawing_of(HARD["stacked coils"]).svg).symbols[7:]
    assert len(stacked) == len({symbol.bounds[1] for symbol in stacked}) == 6


def test_rungs_are_numbered_and_titled():
    words = [word.text for word in Sheet(drawing_of('"Seal in" : [b] (x)', "[b] (y)").svg).words]
    assert words == ["Main", "Ladder diagram", "Rung 1", "Seal in", "b", "x", "Rung 2", "b", "y"]


def test_an_address_stands_above_the_name_of_a_whole_tag_that_has_one():
    sheet = Sheet(drawing_of("[a] [b] [Level > 3] [Level.%X1] [Pins[n]] [%I0.0] (Pins[9])").svg)
    assert [[word.text for word in symbol.above] for symbol in sheet.symbols] == [
        ["%I0.0", "a"], ["b"], ["Level > 3"], ["Level.%X1"], ["Pins[n]"], ["%I0.0"], ["%Q3.1", "Pins[9]"],
    ]  # fmt: skip


def test_a_comment_does_not_seem_to_hide_the_code_after_it():
    rung = "[b // why\n OR x] Count(PV := 1 // how\n + n) DO IF b THEN // when\n n := LEN('$'//'); END_IF; END_DO"
    words = " ".join(word.text for word in Sheet(drawing_of(rung).svg).words)
    assert all(code in words for code in ("b OR x", "1 + n", "IF b THEN n := LEN('$'//'); END_IF;"))


def after_each(series):
    for part in series:
        for branch in part.branches if isinstance(part, Branches) else ():
            yield from after_each(branch)
        yield part


@pytest.mark.parametrize("seed", range(12))
def test_the_wire_after_each_symbol_is_lit_when_the_model_has_power_there(seed):
    random = RandomLadder(seed)
    plc, model, writes = simulator(random.text), Model(random), random.writes(25)
    [block] = ladders(plc.program)
    drawing = draw(block)
    sheet, symbols = read_back(drawing.svg)
    points = [point for rung in block.diagram.shape.rungs for point in after_each(rung.series)]
    for now in range(0, 250, 10):
        for _, name, value in (write for write in writes if write[0] == now):
            plc[name] = model.values[name] = value
        plc.step()
        model.scan(now)
        looks = drawing.looks(reader(plc))
        assert sorted(looks) == sorted(sheet.part_names)
        powers = [power for point, power in zip(points, model.powers, strict=True) if not isinstance(point, Branches)]
        for (symbol, start, end), power in zip(symbols, powers, strict=True):
            [before], [after] = ({looks[part].state for part in sheet.parts_at(each)} for each in (start, end))
            assert after == ("on" if power else "off")
            if symbol.role in ("coil", "action"):
                assert before == after
            if before == "on" or symbol.role != "contact":
                assert looks[symbol.part].state == after


def test_boxes_give_their_readings_and_names_their_values():
    plc = simulator(program_of("[/b] Delay(PT := T#3s) (x)", "[/b] Count(PV := 3) (/y)"))
    plc.run("1s")
    looks = draw(*ladders(plc.program)).looks(reader(plc))
    assert [look.text for look in looks.values() if look.text] == [
        "FALSE",
        "1s of 3s",
        "FALSE",
        "FALSE",
        "1 of 3",
        "TRUE",
    ]


def test_what_a_plc_does_not_show_is_unknown():
    drawing = drawing_of("[a] Delay(PT := T#3s) (x)")
    looks = drawing.looks(lambda reference: None)
    assert [part for part, look in looks.items() if look.state != "unknown"] == ["rung1-wire1"]
    assert looks["rung1-element2-value"] == Look("unknown", "unknown")
