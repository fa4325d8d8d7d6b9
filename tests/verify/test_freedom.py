"""What the outside may set. Each case has the verdict that shows it, as a tag held wrongly gives a false proof."""

import pytest

import plcsim
from plcsim.verify.limits import Limits
from plcsim.verify.model import Model
from plcsim.verify.verifier import Verifier

SOURCE = """
TYPE Pair STRUCT set : Int; kept : Int; END_STRUCT END_TYPE
VAR_GLOBAL
    sensor AT %I0.0 : Bool; modelled AT %I0.1 : Bool; scribbled AT %I0.2 : Bool; idle AT %Q0.0 : Bool;
    lamp AT %Q0.1 : Bool; Both AT %MB0 : Byte; mine AT %M0.0 : Bool; theirs AT %M0.1 : Bool;
    Whole AT %MB1 : Byte; part AT %M1.0 : Bool; ack AT %M1.1 : Bool(FALSE..TRUE);
    request : Bool(FALSE..TRUE); level : Int(0..5); once, hmi, handed, looked, result, counted, unreached : Int;
    row, scattered, open : Array[0..1] of Int; grid : Array[0..1, 0..1] of Int; pair, copied : Pair;
    pairs : Array[0..1] of Pair; one, two : Unit; many : Array[0..1] of Unit; delay : TON; count : CTU; word : Word;
END_VAR
DATA_BLOCK Data STRUCT set : Int; kept : Int; END_STRUCT; BEGIN END_DATA_BLOCK
FUNCTION Change : Void
    VAR_IN_OUT x : Int; seen : Int; p : Pair; list : Array[*] of Int; END_VAR VAR_OUTPUT out : Int; END_VAR
    x := 0 * seen; p.kept := 0; list[1] := 0; out := 0;
END_FUNCTION
FUNCTION Uncalled : Void unreached := 0; END_FUNCTION
FUNCTION_BLOCK Unit
    VAR_INPUT wired : Int; loose : Int; END_VAR VAR_OUTPUT out : Int; END_VAR VAR setting : Int; END_VAR
    out := 0;
END_FUNCTION_BLOCK
STARTUP once := 0; END_STARTUP
ORGANIZATION_BLOCK Main
    lamp := FALSE; mine := FALSE; Whole := Whole AND 16#02; Data.kept := 0; row[0] := 0; scattered[hmi] := 0;
    grid[1, 0] := 0; pairs[hmi].kept := 0; copied := copied; word.%X0 := FALSE;
    Change(x := handed, seen := looked, p := pair, list := open, out => result);
    one(wired := 0); two(loose := 0); many[1](wired := 0); delay(IN := FALSE); count(CU := FALSE);
    FOR counted := 0 TO -1 DO ; END_FOR;
    IF sensor THEN request := FALSE; scribbled := FALSE; level := 0; END_IF;
END_ORGANIZATION_BLOCK
SEQUENCE Seq INITIAL STEP Work WHEN sensor GOTO END; END_SEQUENCE
PLANT ORGANIZATION_BLOCK Model modelled := FALSE; END_ORGANIZATION_BLOCK END_PLANT
"""
FREE = """sensor scribbled idle theirs ack request level hmi looked unreached row[1] open[0] grid[0,1] pair.set
    pairs[1].set Data.set one.loose one.setting two.wired many[1].loose many[0].wired Seq.SingleStep Seq.Busy"""
HELD = """lamp mine part once handed result counted row[0] scattered[1] open[1] grid[1,0] pair.kept
    pairs[1].kept copied.set Data.kept one.wired one.out two.loose many[1].wired delay.IN delay.Q count.R count.CV
    word.%X1"""


def can_be_set(names, with_plant, source=SOURCE):
    """Those that are ever other than zero after a scan."""
    tags = plcsim.loads(source).tags
    is_bool = {name: "%X" in name or tags[name].type.name == "Bool" for name in names}
    claims = "".join(
        f'PROPERTY "{at}" REACHABLE {name}{" <> 0" * (not is_bool[name])};' for at, name in enumerate(names)
    )
    program = plcsim.loads(f"{source} {claims}")
    verifier = Verifier(program, 10, with_plant, Limits(), lambda line: None)
    verdicts = [verifier.result(claim).verdict for claim in program.properties]
    assert "unknown" not in verdicts
    return [name for name, verdict in zip(names, verdicts, strict=True) if verdict == "proved"]


def test_what_nothing_writes_is_free_and_so_are_inputs_and_parameters():
    assert can_be_set(f"{FREE} modelled {HELD}".split(), with_plant=False) == [*FREE.split(), "modelled"]


def test_the_plant_takes_over_just_the_inputs_that_it_writes():
    assert can_be_set(["sensor", "modelled", "hmi", "lamp"], with_plant=True) == ["sensor", "hmi"]


@pytest.mark.parametrize(
    ("code", "free"),
    [
        ("view.low := 0;", [2, 3]),
        ("view.bits[9] := FALSE;", [0, 1, 2]),
        ("view.bits[where] := FALSE;", [0, 1]),
        ("Clear(view.low);", [2, 3]),
        ("view := view;", []),
    ],
)
def test_what_is_overlaid_is_free_but_for_the_members_that_are_written(code, free):
    source = f"""VAR_GLOBAL one : Unit; END_VAR ORGANIZATION_BLOCK Main one(); END_ORGANIZATION_BLOCK
        FUNCTION Clear : Void VAR_IN_OUT x : Int; END_VAR x := 0; END_FUNCTION
        FUNCTION_BLOCK Unit {{S7_Optimized_Access := 'FALSE'}} VAR raw : Array[0..3] of Byte;
        view AT raw : Struct low : Int; bits : Array[0..15] of Bool; END_STRUCT; where : Int; END_VAR
        BEGIN {code} END_FUNCTION_BLOCK"""
    assert can_be_set([f"one.raw[{at}]" for at in range(4)], False, source) == [f"one.raw[{at}]" for at in free]


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("ALWAYS level <= 5 AND level >= 0", "proved"),
        ("NEVER level = 5", "violated"),
        ("NEVER Both = 16#FE", "violated"),
    ],
)
def test_a_free_tag_has_just_its_own_values(claim, verdict):
    program = plcsim.loads(f'{SOURCE} PROPERTY "it" {claim};')
    assert Verifier(program, 10, False, Limits(), lambda line: None).result(program.properties[0]).verdict == verdict


def test_a_scratch_buffer_is_no_part_of_the_state():
    program = plcsim.loads("VAR_GLOBAL x AT %I0.0 : Bool; a : Bool; END_VAR PRALU P 1: -x -> a -> 1; END_PRALU")
    state = Model(program, 10, {}, lambda: None).state
    held = state.slots_of(state.latches())
    names = {tag.path[1].name for tag in program.tags.everything if tag.internal and state.slots.of(tag.path) in held}
    assert "NextChain" in names and not names & {"OutputBuffer", "StartBuffer"}
