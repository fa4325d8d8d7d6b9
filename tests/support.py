"""Shorthand that the tests share."""

from pathlib import Path

from click.testing import CliRunner

import plcsim
from plcsim.cli.examples import CHECKS
from plcsim.cli.main import cli
from plcsim.compiler.pipeline import compile_sources
from plcsim.ir.source import Source

ROOT = Path(__file__).parent.parent
TRAFFIC = ROOT / "projects" / "traffic" / "traffic.fsm"
# The mended ladder has nothing that the ladder lacks.
PROJECT_PROGRAMS = [
    file for file in sorted(ROOT.glob("projects/*/*.fsm")) if not file.name.endswith((CHECKS, "_mended.fsm"))
]


def example_sources():
    """The files of each program under projects/."""
    railway = ROOT / "projects" / "railway_comparison"
    files = sorted([*ROOT.glob("projects/*/*.fsm"), *railway.glob("programs/*.fsm")])
    programs = [file for file in files if not file.name.endswith(CHECKS)]
    return [[railway / "common" / "vehicles.fsm"] * file.is_relative_to(railway) + [file] for file in programs]


def scl(declarations, code="", more=""):
    return (
        f"VAR_GLOBAL\n{declarations}\nEND_VAR\nORGANIZATION_BLOCK Main\nBEGIN\n{code}\nEND_ORGANIZATION_BLOCK\n{more}"
    )


def around(logic, declarations, in_block):
    """A whole program for a random diagram, with its inputs and a time to tune. In a block, its instance is One."""
    if in_block:
        logic = f"""FUNCTION_BLOCK Unit BEGIN {logic} END_FUNCTION_BLOCK DATA_BLOCK One Unit BEGIN END_DATA_BLOCK
            ORGANIZATION_BLOCK Main BEGIN One(); END_ORGANIZATION_BLOCK"""
    return f"""
        VAR_GLOBAL
            i0 AT %I0.0 : Bool; i1 AT %I0.1 : Bool; i2 AT %I0.2 : Bool; stop AT %I0.3 : Bool;
            {declarations} p : Time(T#-1s..T#1s) := T#50ms;
        END_VAR
        {logic}
    """


def simulator(text, **options):
    return plcsim.Simulator(plcsim.loads(text), **options)


def traffic(**options):
    return plcsim.Simulator(plcsim.load(TRAFFIC), **options)


def after_one_scan(declarations, code=""):
    plc = simulator(scl(declarations, code))
    plc.step()
    return plc


def record(plc, *names):
    """A list that fills with the rows of a trace."""
    rows = []
    plc.watch(names, lambda *row: rows.append(row))
    return rows


def diagnostics(text):
    try:
        return list(compile_sources([Source("x.fsm", text)]).warnings)
    except plcsim.SourceError as error:
        return list(error.diagnostics)


def codes(text):
    return [found.code for found in diagnostics(text)]


def command(*arguments):
    return CliRunner().invoke(cli, [str(argument) for argument in arguments], catch_exceptions=False)


def names_here(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())
