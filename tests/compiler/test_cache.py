"""The cache gives what compiling gives, misses after any change, and costs only time when it fails."""

import errno
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import pytest
from pnml_files import document, saved
from random_arithmetic import RandomArithmetic
from random_blocks import RandomBlocks
from random_notations import NOTATIONS, random_source
from support import ROOT, command, example_sources, record, scl

import plcsim
from plcsim import cache, ir
from plcsim.compiler import loading, pipeline
from plcsim.compiler.loading import SMALLEST_CACHED, compile_files
from plcsim.export.scl import export_scl
from plcsim.export.st import export_st
from plcsim.ir.packing import pack, unpack
from plcsim.ir.types import CHAR, string_type
from plcsim.s7.runtime.image import link
from plcsim.s7.runtime.translation import translate
from plcsim.sim import bytecode

SEEDS = int(os.environ.get("PLCSIM_SEEDS", 2))
SECONDS = r"[0-9]+\.[0-9]+"
COUNTER = scl("n : Int := 1;", "n := n + 1;")
posix_only = pytest.mark.skipif(os.name != "posix", reason="Windows has no such modes")


@pytest.fixture(autouse=True)
def entries(tmp_path, monkeypatch):
    """Gives a function that lists them. All programs count as large."""
    monkeypatch.setenv("PLCSIM_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("PLCSIM_NO_CACHE", raising=False)
    monkeypatch.setattr(loading, "SMALLEST_CACHED", 0)
    return lambda: sorted(tmp_path.glob("cache/*/*"))


@pytest.fixture
def compiles(monkeypatch):
    """Grows by one each time that the compiler runs."""
    calls, real = [], pipeline.compile_sources
    monkeypatch.setattr(pipeline, "compile_sources", lambda *given: calls.append(given) or real(*given))
    return calls


@pytest.fixture
def project():
    Path("line").mkdir()
    Path("line/a.fsm").write_text(COUNTER)
    return "line"


def after_a_scan(path, name="n"):
    plc = plcsim.Simulator(plcsim.load(path))
    plc.step()
    return plc[name]


def outcome(make):
    try:
        return make()
    except plcsim.PlcsimError as refusal:
        return str(refusal)


def all_that_comes_of(compilation, writes):
    program = compilation.program
    plc = plcsim.Simulator(program)
    rows = record(plc, *(tag.name for tag in program.tags))
    for time, name, value in writes:
        plc.schedule(name, value, time)
    return {
        "warnings": [str(each) for each in compilation.warnings],
        "end": outcome(lambda: plc.run("8s")),
        "trace": repr(rows),
        "faults": [str(each) for each in plc.faults],
        "scl": outcome(lambda: export_scl(program, "unit").files["unit.scl"]),
        "st": outcome(lambda: export_st(program, "unit").files),
        "image": outcome(lambda: bytes(link(translate(program)))),
    }


@pytest.fixture
def assert_same_when_cached(compiles, monkeypatch):
    def check(paths, writes=()):
        monkeypatch.setattr(bytecode, "SMALLEST_CACHED", 0)
        compiles.clear()
        fresh = all_that_comes_of(compile_files(paths), writes)
        assert all_that_comes_of(compile_files(paths), writes) == fresh
        assert len(compiles) == 1
        return fresh

    return check


@pytest.mark.parametrize("files", example_sources(), ids=lambda files: files[-1].stem)
@pytest.mark.slow
def test_an_example_is_the_same_from_the_cache(files, assert_same_when_cached):
    checks = files[-1].with_stem(files[-1].stem + "_checks")
    tags = plcsim.loads("\n".join(file.read_text(encoding="utf-8") for file in files)).tags
    keys = [tag.name for tag in tags if tag.area == "I" and tag.type.name == "Bool"]
    writes = [(time + 300 * at, name, time < 2000) for time in (100, 2000) for at, name in enumerate(keys)]
    assert_same_when_cached(files + [checks] * checks.exists(), writes)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("notation", NOTATIONS)
def test_a_random_diagram_is_the_same_from_the_cache(notation, seed, assert_same_when_cached):
    text, writes = random_source(notation, seed, 200, in_block=seed % 2 == 1)
    assert_same_when_cached([saved(text, "random.fsm")], list(writes))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("kind", [RandomBlocks, RandomArithmetic])
def test_random_scl_is_the_same_from_the_cache(kind, seed, assert_same_when_cached):
    assert_same_when_cached([saved(kind(seed).text, "random.fsm")])


@pytest.mark.parametrize("name", ["siemens.fsm", "portable.fsm"])
def test_every_construct_of_scl_is_the_same_from_the_cache(name, assert_same_when_cached):
    assert_same_when_cached([ROOT / "tests" / "export" / name])


def test_python_is_compiled_once(project, monkeypatch):
    monkeypatch.setattr(bytecode, "SMALLEST_CACHED", 0)
    assert after_a_scan(project) == 2
    monkeypatch.setattr(bytecode, "compile", lambda *given: pytest.fail("compiled again"), raising=False)
    assert after_a_scan(project) == 2


def test_warnings_are_the_same_from_the_cache(assert_same_when_cached):
    text = scl("Key AT %I0.0 : Bool; r : Real; i : Int;", "Key := TRUE; r := i / 2;")
    net = saved(document('<place id="p"/><toolspecific tool="plcsim" version="1"/>'))
    assert len(assert_same_when_cached([saved(text, "a.fsm"), net])["warnings"]) >= 3


@pytest.mark.parametrize("arguments", [["test"], ["info", "--json"], ["verify", "-k", "two greens", "--json"]])
def test_commands_say_the_same_from_the_cache(arguments, compiles):
    first, second = (command(*arguments, ROOT / "projects" / "traffic") for _ in range(2))
    assert first.exit_code == second.exit_code == 0 and len(compiles) == 1
    assert re.sub(SECONDS, "", first.output) == re.sub(SECONDS, "", second.output)


def test_all_that_the_ir_shares_keeps_its_identity():
    modules = [import_module(each.name) for each in pkgutil.walk_packages(ir.__path__, "plcsim.ir.")]
    pending = [value for module in modules for name, value in vars(module).items() if not name.startswith("__")]
    shared = {0: string_type(17, CHAR)}
    for thing in pending:
        if isinstance(thing, dict):
            pending += [*thing, *thing.values()]
        elif isinstance(thing, tuple | list | set | frozenset):
            pending += thing
        elif is_dataclass(thing) and not isinstance(thing, type) and id(thing) not in shared:
            shared[id(thing)] = thing
            pending += [getattr(thing, each.name) for each in fields(thing)]
    assert len(shared) > 500
    assert list(map(id, unpack(pack([*shared.values()])))) == list(map(id, shared.values()))


def edit_unseen(file, old, new):
    """The size and the time stay as they were."""
    status = file.stat()
    assert old in file.read_bytes() and len(old) == len(new)
    file.write_bytes(file.read_bytes().replace(old, new))
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_a_change_that_keeps_size_and_time_misses(project):
    assert after_a_scan(project) == 2
    edit_unseen(Path("line/a.fsm"), b"n + 1", b"n + 5")
    assert after_a_scan(project) == 6


def test_a_changed_tag_table_misses(project):
    saved('"Lamp","%Q0.0","Bool","True","True","False","","","True"\n', "line/tags.sdf")
    assert str(plcsim.load(project).tags["Lamp"].root.address) == "%Q0.0"
    edit_unseen(Path("line/tags.sdf"), b"Q0.0", b"Q0.1")
    assert str(plcsim.load(project).tags["Lamp"].root.address) == "%Q0.1"


def test_a_new_a_renamed_and_a_removed_file_miss(project):
    def files():
        return [Path(source.path).name for source in plcsim.load(project).sources]

    assert files() == ["a.fsm"]
    saved("VAR_GLOBAL x : Int; END_VAR", "line/b.fsm")
    assert files() == ["a.fsm", "b.fsm"]
    Path("line/b.fsm").rename("line/c.fsm")
    assert files() == ["a.fsm", "c.fsm"]
    Path("line/a.fsm").unlink()
    assert files() == ["c.fsm"]


def test_another_option_or_order_misses(project, compiles):
    block = saved("FUNCTION_BLOCK Valve VAR n : Int; END_VAR n := 7; END_FUNCTION_BLOCK", "b.scl")
    assert plcsim.load(project, block).lone_instance is None
    assert plcsim.load(project, block, block="Valve").lone_instance is not None
    assert plcsim.load(block, project).sources[0].path == block
    assert len(compiles) == 3


@pytest.mark.slow
def test_a_change_of_our_own_code_or_grammar_or_of_textx_misses(project, entries):
    unwanted = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "plcsim", "plcsim", ignore=unwanted)
    shutil.copytree(ROOT / "dsl", "plcsim/dsl", ignore=unwanted)
    shutil.copytree(import_module("textx").__path__[0], "textx", ignore=unwanted)
    saved(COUNTER + "// padding\n" * 2000, "line/a.fsm")

    def entries_after(code=""):
        subprocess.run([sys.executable, "-B", "-c", f"import plcsim; {code}\nplcsim.load('line')"], check=True)
        return len(entries())

    assert [entries_after(), entries_after()] == [1, 1]
    edit_unseen(Path("plcsim/compiler/lints.py"), b"Warnings", b"WARNINGS")
    assert entries_after() == 2
    edit_unseen(Path("plcsim/dsl/fsm.tx"), b"machines", b"MACHINES")
    assert entries_after() == 3
    edit_unseen(Path("textx/model.py"), b"Model construction", b"MODEL construction")
    assert entries_after() == 4
    assert entries_after("import sys; sys.version += '+'") == 5
    # This process runs the old code, so what it makes must not be filed under the new.
    assert entries_after("import plcsim.compiler.pipeline; print('#', file=open('plcsim/errors.py', 'a'))") == 5


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data.replace(b"line", b"LINE")]
)
def test_a_damaged_entry_is_replaced(project, entries, compiles, damage):
    plcsim.load(project)
    (entry,) = entries()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [after_a_scan(project), after_a_scan(project), len(compiles)] == [2, 2, 2]


def test_an_entry_under_another_name_is_not_used(project, entries):
    plcsim.load(project)
    (first,) = entries()
    edit_unseen(Path("line/a.fsm"), b"n + 1", b"n + 5")
    plcsim.load(project)
    (second,) = set(entries()) - {first}
    first.replace(second)
    assert after_a_scan(project) == 6


def test_a_cache_that_cannot_be_made_or_read_costs_only_time(project, entries, monkeypatch):
    plcsim.load(project)
    (entry,) = entries()
    entry.unlink()
    entry.mkdir()
    assert after_a_scan(project) == 2
    monkeypatch.setenv("PLCSIM_CACHE_DIR", str(Path("line/a.fsm").absolute()))
    assert after_a_scan(project) == 2


def test_a_full_disk_leaves_nothing(project, entries, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert after_a_scan(project) == 2 and entries() == []


def test_a_long_sum_is_kept_too(compiles):
    file = saved(scl("n : Int := 1;", f"n := {' + '.join('n' * 1000)};"), "sum.fsm")
    assert [after_a_scan(file), after_a_scan(file), len(compiles)] == [1000, 1000, 1]


def test_what_is_too_deep_to_pack_is_still_given(entries):
    deep = []
    for _ in range(100_000):
        deep = [deep]
    assert cache.remembered(b"", lambda: deep, pack, unpack) is deep and entries() == []


@posix_only
def test_a_folder_that_is_open_to_others_is_not_used(project, entries, compiles, monkeypatch):
    plcsim.load(project)
    folder = entries()[0].parent
    assert folder.stat().st_mode & 0o777 == 0o700
    folder.chmod(0o770)
    plcsim.load(project)
    folder.chmod(0o700)
    monkeypatch.setattr(os, "geteuid", lambda: folder.stat().st_uid + 1)
    plcsim.load(project)
    assert len(compiles) == 3


@pytest.mark.parametrize(("name", "value"), [("PLCSIM_NO_CACHE", "1"), ("PLCSIM_CACHE_DIR", "cache")])
def test_it_is_off_when_told_and_never_in_the_project(project, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    assert after_a_scan(project) == 2 and not Path("cache").exists()


def test_a_small_project_leaves_it_alone(monkeypatch):
    monkeypatch.setattr(loading, "SMALLEST_CACHED", SMALLEST_CACHED)
    assert command("run", "traffic", "--quiet").exit_code == 0 and not Path("cache").exists()


def test_what_was_used_longest_ago_makes_room(entries, monkeypatch):
    made = []

    def use(key):
        return cache.remembered(key, lambda: made.append(key) or bytes(1000), bytes, bytes)

    monkeypatch.setattr(cache, "MOST_BYTES", 2500)
    for key in (b"a", b"b"):
        use(key)
    for entry in entries():
        os.utime(entry, (0, 0))
    for key in (b"a", b"c", b"a", b"c", b"b"):
        use(key)
    assert made == [b"a", b"b", b"c", b"b"] and len(entries()) == 2


def test_runs_at_the_same_time_each_get_their_own(entries, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 250_000)
    keys = [bytes([number % 3]) for number in range(60)]
    with ThreadPoolExecutor(6) as pool:
        results = pool.map(lambda key: cache.remembered(key, lambda: key * 100_000, bytes, bytes), keys)
    assert list(results) == [key * 100_000 for key in keys]


def test_code_that_is_compiled_in_batches_does_the_same(monkeypatch):
    def outcomes():
        endless = scl("i : Int; b : Bool;", "b := NOT b;") + "\nORGANIZATION_BLOCK Two\nWHILE TRUE DO\n"
        plc = plcsim.Simulator(
            plcsim.loads(endless + "FOR i := 1 TO 9 DO ; END_FOR; END_WHILE; END_ORGANIZATION_BLOCK")
        )
        return outcome(plc.step), all_that_comes_of(compile_files([ROOT / "tests" / "export" / "siemens.fsm"]), ())

    whole = outcomes()
    monkeypatch.setattr(bytecode, "LINES_IN_A_BATCH", 1)
    assert outcomes() == whole and "watchdog" in whole[0]
