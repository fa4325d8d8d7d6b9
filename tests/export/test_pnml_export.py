from pathlib import Path
from xml.etree import ElementTree

import pytest
from pnml_files import CONTEST, GRAMMAR, nets_in, saved, structure
from support import ROOT, TRAFFIC, command

import plcsim
from plcsim.export.folder import write_folder
from plcsim.export.pnml import export_pnml

RAILWAY = ROOT / "projects" / "railway"
MIXED = """
VAR_GLOBAL Level : Int; One : Cell; Two : Cell; END_VAR
NET "a/b" PLACE "<p> & 'q'" := 2; TRANSITION "]]>" : 2 * "<p> & 'q'" -> "<p> & 'q'" WHEN Level < 3; END_NET
NET "A:B" PLACE Alone; TRANSITION Source : -> ; END_NET
FUNCTION_BLOCK Cell BEGIN NET Steps PLACE P := 1; TRANSITION T : P -> 3 * P; END_NET END_FUNCTION_BLOCK
ORGANIZATION_BLOCK Main BEGIN One(); Two(); END_ORGANIZATION_BLOCK
PLANT NET World PLACE P; END_NET END_PLANT
"""


def exported(source, folder="out"):
    result = command("export", source, "--to", "pnml", "-o", folder)
    assert result.exit_code == 0, result.stderr
    return result.stderr


def structures(path):
    return {name: structure(net) for name, net in nets_in(path).items()}


def test_the_structure_comes_back_but_does_not_pass_for_the_logic():
    assert "a P/T net cannot carry the sensors, times, actions and ABORT of Shunting" in exported(RAILWAY)
    assert structures("out") == structures(RAILWAY)
    text = Path("out/Shunting.pnml").read_text(encoding="utf-8")
    for kept in (
        "<sensor>SW1</sensor>",
        "<takes>T#500ms</takes>",
        "<do>C := TRUE; A := FALSE;</do>",
        "<abort>ABORT WHEN ES DO A := FALSE; B",
    ):
        assert kept in text
    result = command("check", "--strict", "out")
    assert result.exit_code == 2
    assert "warning W551: 'Shunting' is not the logic that was exported: it runs as a bare P/T net" in result.stderr
    with pytest.warns(UserWarning, match="is not the logic that was exported"):
        plcsim.load("out")


def test_each_net_of_the_control_logic_gets_a_file():
    notes = exported(saved(MIXED, "m.fsm"))
    assert sorted(path.name for path in Path("out").glob("*.pnml")) == ["A_B_2.pnml", "Cell_Steps.pnml", "a_b.pnml"]
    before = structures("m.fsm")
    assert structures("out") == {"a/b": before["a/b"], "A:B": before["A:B"], "Cell.Steps": before["One.Steps"]}
    assert "only the control logic's nets are written, and not Main or World (in the plant)" in notes
    assert notes.count("cannot carry") == 1 and "cannot carry the guards of a/b." in notes


def test_ids_are_unique_and_nodes_lie_apart():
    exported(RAILWAY)
    root = ElementTree.parse("out/Shunting.pnml").getroot()
    assert (root.tag, root[0].get("type")) == (f"{{{GRAMMAR}pnml}}pnml", GRAMMAR + "ptnet")
    ids = [each.get("id") for each in root.iter() if each.get("id")]
    assert len(set(ids)) == len(ids) and all(map(str.isidentifier, ids))
    nodes = root.findall(".//{*}place") + root.findall(".//{*}transition")
    points = {tuple(node.find("{*}graphics/{*}position").attrib.values()) for node in nodes}
    assert len(points) == len(nodes) == 17


def test_a_program_with_no_net():
    result = command("export", TRAFFIC, "--to", "pnml", "-o", "out")
    assert (result.exit_code, Path("out").exists()) == (2, False)
    assert "the control logic has no NET" in result.stderr


@pytest.mark.skipif(not CONTEST.is_dir(), reason="PLCSIM_PNML names no folder with the Model Checking Contest's nets")
@pytest.mark.parametrize(
    ("name", "bound"),
    [
        ("Eratosthenes-PT-010", 1),
        ("CircularTrains-PT-012", 2),
        ("Dekker-PT-010", 1),
    ],
)
def test_published_nets_come_back_and_run_within_their_bounds(name, bound):
    program = plcsim.load(CONTEST / f"{name}.pnml")
    net = program.blocks[0].diagram.shape
    write_folder(Path("out"), export_pnml(program).files)
    assert structures("out") == {name: structure(net)}

    plc, firings = plcsim.Simulator(program), 0
    places = [program.tags.at(each.tokens) for each in net.places]
    transitions = [program.tags.at(each.firing) for each in net.transitions]
    for _ in range(50):
        plc.step()
        firings += sum(plc.snapshot(transitions))
        assert all(0 <= tokens <= bound for tokens in plc.snapshot(places))
    assert firings
