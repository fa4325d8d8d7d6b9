"""The cars of the adaptive crossroads against queueing theory, the search for fixed times, and `plcsim compare`."""

import re
import shlex
import statistics
import sys
from importlib import import_module
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from support import ROOT, command

import plcsim

PROJECT = ROOT / "projects" / "adaptive_traffic"
MODULES = [file.stem for file in PROJECT.glob("*.py")]
HOUR = 3_600_000
SHORT = ["--days", "1", "--hours", "1"]


@pytest.fixture(autouse=True)
def own_imports(monkeypatch):
    """The project's files import each other by bare names, which must not outlive a copy."""
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield
    for name in MODULES:
        sys.modules.pop(name, None)


@pytest.fixture
def project(own_imports):
    sys.path.insert(0, str(PROJECT))
    return SimpleNamespace(**{name: import_module(name) for name in MODULES})


def an_hour(project, a, b, seed=1):
    return {road: project.cars.arrivals(road, seed, [rate]) for road, rate in (("A", a), ("B", b))}


def test_arrivals_are_poisson_and_follow_the_seed(project):
    arrivals = project.cars.arrivals
    cars = arrivals("A", 1, [7200, 0, 600])
    assert cars == arrivals("A", 1, [7200, 0, 600])
    assert arrivals("A", 2, [600]) != arrivals("A", 1, [600]) != arrivals("B", 1, [600])
    assert [sum(car.due // HOUR == hour for car in cars) for hour in range(3)] == pytest.approx([7200, 0, 600], rel=0.1)
    counts = [0] * 720
    for car in cars:
        if car.due < HOUR:
            counts[car.due // 5000] += 1
    assert statistics.variance(counts) == pytest.approx(statistics.mean(counts), rel=0.2)


def test_a_queue_leaves_one_headway_apart_and_the_rest_are_counted_at_the_end(project):
    # B's green is from 14 s to 25 s, and again from 43 s.
    cars = {"B": [project.cars.Car(due=5000, headway=2000)] * 8}
    waits = project.study.waits_under(project.study.fixed([(10, 11)]), cars, 46_000)
    assert [wait.seconds + 5 for wait in waits] == [16, 18, 20, 22, 24, 45, 46, 46]
    assert [wait.is_over for wait in waits] == [True] * 6 + [False] * 2


@pytest.mark.parametrize(("greens", "per_hour"), [((29, 29), 230), ((29, 29), 460), ((41, 21), 720), ((15, 25), 370)])
def test_the_mean_wait_is_websters_delay(project, greens, per_hour):
    cycle, flow, hours = sum(greens) + 8, per_hour / 3600, 12
    # The first car crosses after 2 s, and the last one half a headway before the end, on average.
    share = (greens[0] - 1) / cycle
    saturation = flow / (share * 0.5)
    webster = (
        cycle * (1 - share) ** 2 / (2 * (1 - share * saturation))
        + saturation**2 / (2 * flow * (1 - saturation))
        - 0.65 * (cycle / flow**2) ** (1 / 3) * saturation ** (2 + 5 * share)
    )
    cars = {"A": project.cars.arrivals("A", 1, [per_hour] * hours)}
    waits = project.study.waits_under(project.study.fixed([greens]), cars, hours * HOUR)
    assert project.study.mean(waits) == pytest.approx(webster, rel=0.06)


@pytest.mark.parametrize("greens", [(5, 5), (9, 31), (42, 28)])
def test_the_search_reckons_each_wait_as_the_simulation_has_it(project, greens):
    cars = an_hour(project, 700, 400)
    simulated = project.study.waits_under(project.study.fixed([greens]), cars, 3 * HOUR)
    reckoned = [wait / 1000 for road in "AB" for wait in project.fixed_times.waits(cars[road], road, greens)]
    assert [wait.seconds for wait in simulated] == reckoned


@pytest.mark.parametrize(("search", "measure"), [("best_greens", sum), ("least_worst_greens", max)])
def test_the_searches_find_what_trying_every_pair_does(project, search, measure):
    cars = {road: project.cars.arrivals(road, 1, rates) for road, rates in (("A", [60, 300]), ("B", [150, 40]))}

    def cost(greens):
        return measure(wait for road in "AB" for wait in project.fixed_times.waits(cars[road], road, greens))

    assert cost(getattr(project.fixed_times, search)(cars)) == min(map(cost, product(range(5, 41), repeat=2)))


@pytest.mark.parametrize("broken", [{}, {"A": True}, {"B": False}])
def test_every_car_gets_through_and_no_property_is_violated(project, broken):
    plc = plcsim.Simulator(plcsim.load(PROJECT))
    cars = an_hour(project, 500, 250)
    waits = project.study.waits_under(plc, cars, HOUR + 300_000, broken)
    assert [wait.is_over for wait in waits] == [True] * (len(cars["A"]) + len(cars["B"]))
    assert min(wait.seconds for wait in waits) == 0 and not plc.violations
    assert [road for road in "AB" if plc[f"{road}.Blind"]] == list(broken)


def test_skipping_scans_changes_no_wait(project):
    cars = an_hour(project, 950, 320)
    skipping, not_skipping = (
        project.study.waits_under(plcsim.Simulator(plcsim.load(PROJECT), skip=skip), cars, 240_000)
        for skip in (True, False)
    )
    assert skipping == not_skipping and sum(wait.is_over for wait in skipping) > 50


def test_the_commands_that_new_suggests_work_on_the_copy():
    hints = dict(re.findall(r"(\w+) it with: plcsim (.*)", command("new", "my copy", "--from", PROJECT.name).stdout))
    run = command(*shlex.split(hints["Run"].replace("\\", "/")), "--until", "10m", "--watch", "QueueB", "--trace", "-")
    assert run.exit_code == 0 and ",QueueB,1\n" in run.stdout
    before = command(*shlex.split(hints["Compare"]), *SHORT).stdout
    source = Path("my copy", "adaptive_traffic.fsm")
    source.write_text(source.read_text(encoding="utf-8").replace("AND B.Calls", "AND FALSE"), encoding="utf-8")
    after = command(*shlex.split(hints["Compare"]), *SHORT).stdout
    assert row(after, "adaptive")[0] > 2 * row(before, "adaptive")[0]
    assert row(after, "fixed, least mean") == row(before, "fixed, least mean")


def row(report, name):
    return [
        float(cell.replace(",", ""))
        for cell in re.findall(r"\d[\d,.]*", report.partition(f"  {name}  ")[2].split("\n")[0])
    ]


def test_the_report_has_the_waits_of_the_seed(project):
    result = command("compare", PROJECT.name, *SHORT, "--seed", "7", "--load", "10")
    cars = an_hour(project, 600, 300, seed=7)
    waits = project.study.waits_under(project.study.fixed([(5, 5)]), cars, HOUR)
    seconds = [wait.seconds for wait in waits]
    mean, _, _, worst, _, _, queued = row(result.stdout, "fixed, as shipped")
    assert "a day's mean" not in result.stdout
    assert (mean, worst) == (round(statistics.mean(seconds), 1), round(max(seconds)))
    assert queued == sum(not wait.is_over for wait in waits) > 100
    assert "Mean wait, s" in ElementTree.parse("waits.svg").getroot().itertext()


@pytest.mark.slow
def test_the_figures_and_the_chart_of_the_docs_are_current():
    result = command("compare", PROJECT.name)
    assert result.stdout in (ROOT / "docs" / "adaptive.md").read_text(encoding="utf-8")
    assert Path("waits.svg").read_text("utf-8") == (ROOT / "docs" / "pictures" / "waits.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "Times.MaxGreen=5s"], "outside its range"),
        (["--set", "Times.MaxGren=30s"], "did you mean 'Times.MaxGreen'?"),
        (["--set", "Times.MaxGreen"], "write NAME=VALUE"),
        (["--dead", "a", "--stuck", "A"], "both dead and stuck"),
        (["--load", "nan"], "--load"),
        (["--chart", "no/such.svg"], "a folder that exists"),
        ([], "plcsim did not write"),
    ],
)
def test_a_bad_option_is_refused_and_a_users_file_is_kept(options, message):
    Path("waits.svg").write_text("mine")
    result = command("compare", PROJECT.name, *(["--chart", "other.svg", *options] if options else []))
    assert result.exit_code == 2 and message in result.stderr
    assert Path("waits.svg").read_text() == "mine" and not Path("other.svg").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("cars.py", "= 3000", "= 3000 / 0", r"cars\.py:\d+: ZeroDivisionError"),
        ("cars.py", "self._room.put(1)", "self._room.put(one)", r"cars\.py:\d+: NameError"),
        ("compare.py", "def compare(", "def other(", "there is no click command 'compare'"),
        ("adaptive_traffic.fsm", "AND B.Calls", "AND B.Cals", r"adaptive_traffic\.fsm:\d+:\d+: error"),
    ],
)
def test_a_fault_in_a_copy_is_shown_at_its_place(file, old, new, message):
    command("new", "copy", "--from", PROJECT.name)
    path = Path("copy", file)
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    result = command("compare", "copy", *SHORT)
    assert result.exit_code == 2 and re.search(message, result.stderr), result.stderr


def test_a_project_with_no_comparison():
    result = command("compare", "traffic")
    assert result.exit_code == 2 and "no folder with a compare.py" in result.stderr
