"""`plcsim compare .`: the adaptive controller against fixed times, on the same cars."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import click
from chart import chart
from study import (
    ADAPTIVE,
    BEST,
    CONTROLLERS,
    HOURLY,
    LEAST_WORST,
    Day,
    Wait,
    by_hour,
    mean,
    pooled,
    simulate_day,
    worst,
)

from plcsim import BadValueError, UnknownNameError
from plcsim.cli.columns import columns
from plcsim.cli.writing import overwrite_option
from plcsim.errors import counted
from plcsim.outputs import Outputs

_ROAD = click.Choice(["A", "B"], case_sensitive=False)
_FILE = click.Path(dir_okay=False, writable=True, path_type=Path)


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.option("--days", type=click.IntRange(1), default=5, help="How many days, each with its own seed.")
@click.option("--seed", type=int, default=1, help="That of the first day.")
@click.option("--hours", type=click.IntRange(1, 24), default=24, help="End each day at this hour.")
@click.option("--load", type=click.FloatRange(0.01, 10), default=1.0, help="Multiply the demand by this.")
@click.option("--dead", type=_ROAD, multiple=True, help="This road's loop never sees a car.")
@click.option("--stuck", type=_ROAD, multiple=True, help="This road's loop always sees one.")
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="Tune the adaptive controller.")
@click.option("--chart", "file", type=_FILE, default="waits.svg", help="Write the chart here.")
@overwrite_option
def compare(
    days: int,
    seed: int,
    hours: int,
    load: float,
    dead: tuple[str, ...],
    stuck: tuple[str, ...],
    settings: tuple[str, ...],
    file: Path,
    overwrite: bool,
) -> None:
    """Compare the adaptive controller with fixed times: print the waiting times, and write a chart."""
    if file.suffix.lower() != ".svg" or not file.parent.is_dir():
        raise click.UsageError(f"--chart {file}: name an .svg file in a folder that exists")
    outputs = Outputs(overwrite=overwrite)
    outputs.check(file)
    if math.isnan(load):
        raise click.UsageError("--load is not a number")
    if {*dead} & {*stuck}:
        raise click.UsageError("a loop cannot be both dead and stuck")
    if bad := [text for text in settings if "=" not in text]:
        raise click.UsageError(f"--set {bad[0]}: write NAME=VALUE, such as Times.MaxGreen=40s")
    broken = dict.fromkeys(dead, False) | dict.fromkeys(stuck, True)
    tuned = dict(text.split("=", 1) for text in settings)
    results: list[Day] = []
    for each in range(seed, seed + days):
        click.echo(f"simulating day {len(results) + 1} of {days}", err=True)
        try:
            results.append(simulate_day(each, hours, load, broken, tuned))
        except (BadValueError, UnknownNameError) as error:
            raise click.UsageError(f"--set: {error}" if tuned else str(error)) from None
    facts = [f"{counted(days, 'day')} of {hours} h from seed {seed}", counted(len(pooled(results, BEST)), "car")]
    facts += [f"load {load:g}"] * (load != 1) + [
        f"loop {road} {'stuck' if broken[road] else 'dead'}" for road in broken
    ]
    conditions = "; ".join([*facts, *settings])
    click.echo("\n".join([conditions, *_report(results, hours)]))
    outputs.write(file, chart(results, hours, conditions).encode())
    click.echo(f"wrote {file}", err=True)


def _report(days: Sequence[Day], hours: int) -> Iterator[str]:
    has_spread = len(days) > 1
    rows = [["waits in seconds", "mean", "A", "B", *["a day's mean"] * has_spread, "worst", "A", "B", "left queued"]]
    for name in CONTROLLERS:
        waits = pooled(days, name)
        parts = [waits, *([wait for wait in waits if wait.road == road] for road in "AB")]
        means = [mean(day.waits[name]) for day in days]
        rows.append(
            [
                name,
                *(f"{mean(part):,.1f}" for part in parts),
                *[f"{min(means):,.1f} to {max(means):,.1f}"] * has_spread,
                *(f"{worst(part):,.0f}" for part in parts),
                f"{sum(not wait.is_over for wait in waits):,}",
            ]
        )
    yield columns(rows).rstrip()
    yield "Each day's greens, A/B in seconds"
    for name in (BEST, LEAST_WORST):
        yield f"  {name}: " + ", ".join("{}/{}".format(*day.greens[name]) for day in days)
    for rival in (BEST, HOURLY):
        yield f"Where adaptive loses to '{rival}'"
        for label, measure in (("mean", mean), ("worst", worst)):
            lost = sum(measure(day.waits[ADAPTIVE]) > measure(day.waits[rival]) for day in days)
            when = _hours_lost(days, hours, rival, measure)
            yield f"  {label} wait: on {lost} of {counted(len(days), 'day')}, and in {when}"


def _hours_lost(days: Sequence[Day], hours: int, rival: str, measure: Callable[[Sequence[Wait]], float]) -> str:
    ours, theirs = (by_hour(pooled(days, name), hours) for name in (ADAPTIVE, rival))
    lost = [hour for hour in range(hours) if measure(ours[hour]) > measure(theirs[hour])]
    starts, ends = [hour for hour in lost if hour - 1 not in lost], [hour + 1 for hour in lost if hour + 1 not in lost]
    spans = ", ".join(f"{start}:00-{end}:00" for start, end in zip(starts, ends, strict=True))
    return f"{counted(len(lost), 'hour')} of the day ({spans})" if lost else "no hour of the day"


if __name__ == "__main__":
    compare()
