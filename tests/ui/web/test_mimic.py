"""Reading a mimic: what its elements name, and what is left out."""

import re
from pathlib import Path

import pytest
from panels import MIMIC, bench, until
from support import ROOT, TRAFFIC

import plcsim
from plcsim.errors import PlcsimError
from plcsim.ui.web.mimic import file, reading
from plcsim.ui.web.mimic.bindings import BoundMimic
from plcsim.ui.web.mimic.picture import MOST_MARKS, picture_of

HERE = Path(__file__).parent
TANK = plcsim.load(ROOT / "projects" / "tank" / "tank.fsm")


def svg(inside):
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return f'<svg {spaces} viewBox="0 0 9 9">\n{inside}</svg>'


def shown(text):
    """The looks and faults, with the tank a quarter full and heating."""
    plc = plcsim.Simulator(TANK)
    plc["Percent"], plc["Heater"], plc["Start"], plc["Batch.State"] = 25.0, True, False, "Heating"
    mimic = BoundMimic(picture_of(text, "m.svg"), plc.program.tags)
    return mimic.looks(dict(zip(mimic.tags, plc.snapshot(mimic.tags), strict=True))), mimic.faults


def test_the_example_in_the_manual():
    example = re.search("```xml\n(.*?)```", (ROOT / "docs" / "web.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    assert shown(example) == ([0.25, True, False, "25.0 %", True], [])


def test_the_crossroads_has_every_lamp():
    mimic = BoundMimic(file.MimicFile(MIMIC).picture, plcsim.load(TRAFFIC).tags)
    lamps = [each["tags"][0] for each in mimic.layout()["bindings"] if each["role"] == "lamp"]
    assert (lamps, mimic.faults) == (["RedA", "YellowA", "GreenA", "RedB", "YellowB", "GreenB"], [])


@pytest.mark.parametrize(
    ("element", "looks"),
    [
        ('<g data-lamp="NOT heater"/>', [False]),
        ('<g data-show="NOT Batch.State = Idle|Filling"/>', [True]),
        ('<g data-lamp="%Q0.1"/>', [True]),
        ('<g data-level="Recipe.FillTo"/>', [0.8]),
        ('<g data-level="Percent 10..0"/>', [0]),
        ('<g data-level="Percent 0.0..12.5"/>', [1]),
        ('<g data-text="Recipe.Hold:1"><text>x</text></g>', ["4.0"]),
        ("<text>{{ Batch.State }} for {{Recipe.Hold}}</text>", ["Heating for 4s"]),
        ("<text><tspan>{{Per</tspan><tspan>cent:0}} %</tspan></text>", ["25 %"]),
        ("<g><title>plc:switch=Start; lamp=Heater</title></g>", [False, True]),
        ('<g id="plc:lamp_x3D_NOT_Heater_1_"/>', [False]),
        ('<a xlink:href="plc:lamp=NOT%20Heater"><g/></a>', [False]),
        ("<switch><foreignObject><p>{{Percent:0}}</p></foreignObject><text>{{Pe...</text></switch>", ["25"]),
    ],
)
def test_roles(element, looks):
    assert shown(svg(element)) == (looks, [])


@pytest.mark.parametrize(
    ("element", "fault"),
    [
        ('<g data-lamp="Heatr"/>', "Heater"),
        ('<g data-lamp="Percent"/>', "Percent is no Bool"),
        ('<g data-lamp=""/>', ""),
        ('<g data-show="Batch.State = Hot"/>', "there is no state 'Hot'"),
        ('<g data-switch="Percent"/>', "a switch needs a Bool"),
        ('<g data-level="Percent"/>', "a level needs two ends"),
        ('<g data-level="Heater 0..1"/>', "a level needs a number"),
        ("<g><desc>plc:lmap=Heater</desc></g>", "cannot be a 'lmap'"),
    ],
)
def test_a_bad_binding_is_unknown_and_names_its_line(element, fault):
    looks, [told] = shown(svg(element))
    assert looks == [None] and told.startswith("m.svg:2: ") and fault in told


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not well-formed"),
        (svg("<g>"), "m.svg:2: this is not well-formed"),
        ("<html/>", "not SVG"),
        ("<svg/>", "no size"),
        (svg('<g id="a"><use href="#a"/></g>'), "circular"),
        (svg("<g>" * 200 + "</g>" * 200), "nested"),
        ('<!DOCTYPE svg [<!ENTITY a "x"><!ENTITY b "&a;&a;">]>' + svg("&b;"), "more than plain text"),
        ('<!DOCTYPE svg [<!ENTITY a SYSTEM "other.txt">]>' + svg("&a;"), "more than plain text"),
    ],
    ids=lambda each: each[-20:],
)
def test_a_file_that_cannot_be_shown(text, cause):
    with pytest.raises(PlcsimError, match=cause):
        picture_of(text, "m.svg")


def _entities(count, length=1, uses=1):
    declared = "".join(f'<!ENTITY e{at} "{"x" * length}">' for at in range(count))
    return f"<!DOCTYPE svg [{declared}]>" + svg(f"<desc>{'&e0;' * uses}</desc>")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text_of", "most"),
    [
        (lambda count: svg("<g/>" * (count - 1)), reading.MOST_ELEMENTS),
        (lambda depth: svg("<g>" * (depth - 1) + "</g>" * (depth - 1)), reading.DEEPEST),
        (_entities, reading.MOST_ENTITIES),
        (lambda count: _entities(1, length=count), reading.MOST_FROM_ENTITIES),
        (lambda count: svg('<g data-show="Start"/>' * count), MOST_MARKS),
    ],
)
def test_at_and_beyond_each_limit(text_of, most):
    assert "<svg" in picture_of(text_of(most), "m.svg").markup
    with pytest.raises(PlcsimError, match=rf"m\.svg.*\b{most:,}\b"):
        picture_of(text_of(most + 1), "m.svg")


def test_nothing_that_runs_or_loads_is_kept():
    picture = file.MimicFile(HERE / "hostile.svg").picture
    assert not re.search("elsewhere|ran|script|foreignObject|<set|<a |@import", picture.markup)
    assert 'fill="url(#shade)"' in picture.markup and "data:image/png" in picture.markup
    assert any(fault.endswith("left out: a script") for fault in picture.faults)


def test_as_inkscape_saves_it():
    picture = file.MimicFile(HERE / "inkscape.svg").picture
    assert shown((HERE / "inkscape.svg").read_text(encoding="utf-8")) == ([0.25, True, False, False, "25.0 %"], [])
    assert picture.size == (100, 60) and not re.search("inkscape:|sodipodi:", picture.markup)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(encoding):
    text = '<?xml version="1.0" encoding="UTF-8"?>\r\n' + svg("<text>{{Probe}} °C</text>")
    Path("m.svg").write_bytes(text.encode(encoding))
    assert file.MimicFile(Path("m.svg")).picture.spots[0].argument == "{{Probe}} °C"


def test_a_save_shows_and_a_bad_one_keeps_the_picture(monkeypatch):
    monkeypatch.setattr(file, "_SECONDS_BETWEEN_LOOKS", 0)
    path = Path("m.svg")
    path.write_text(svg('<g data-lamp="GreenA"/>'))
    with bench(mimic=path) as panel:
        assert panel.get("state")["mimic"] == [True]
        path.write_text(svg('<g data-lamp="NOT GreenA"/>'))
        until(lambda: panel.get("state")["mimic"] == [False])
        path.write_text("<svg")
        assert "shown as it was before" in until(lambda: panel.get("layout")["warnings"])[0]
        assert panel.get("state")["mimic"] == [False]


@pytest.mark.parametrize("role", ["lmap", "Lamp", "lamps", "swich", "buton"])
def test_a_misspelt_role_is_not_passed_over(role):
    looks, [fault] = shown(svg(f'<g data-{role}="Heater"/>'))
    assert looks == [None] and fault.startswith(f"m.svg:2: an element cannot be a '{role}'")


def test_an_editor_has_attributes_of_its_own():
    assert shown(svg('<g data-name="a" data-cell-id="2" data-label="b" data-layer="c" data-state="on"/>')) == ([], [])
