"""A run with no dashboard: the log of changes, the progress bar and the summary."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from plcsim.cli.columns import columns
from plcsim.cli.interruption import Interruption
from plcsim.cli.messages import note
from plcsim.cli.violations import report_of
from plcsim.errors import PlantError, WatchdogError, counted
from plcsim.ir.source import printable
from plcsim.ir.tags import Tag
from plcsim.ir.times import format_clock, format_time
from plcsim.ir.types import BOOL, Value
from plcsim.ir.values import show_value
from plcsim.sim.moves import Move
from plcsim.sim.notices import Occurrence
from plcsim.sim.observers import News, Observable
from plcsim.sim.pacing import Pacer
from plcsim.sim.simulator import Simulator

if TYPE_CHECKING:
    from rich.progress import Progress

FollowMoves = Callable[[Callable[[Move], None]], object]
FollowNotices = Callable[[Callable[[Occurrence], None]], object]

_SECONDS_BEFORE_THE_BAR = 1.0


@dataclass
class _Tally:
    value: Value
    since: int
    changes: int = 0
    time_true: int = 0
    is_stale: bool = False

    def time_true_at(self, now: int) -> int:
        return self.time_true + (now - self.since if self.value is True and not self.is_stale else 0)


class Log:
    """Gathers the lines for standard output, and what the summary needs."""

    def __init__(
        self,
        plc: Observable,
        tags: Sequence[Tag],
        show_changes: bool,
        follow_moves: FollowMoves,
        follow_notices: FollowNotices = lambda tell: None,
    ) -> None:
        self.lines: list[str] = []
        self._plc = plc
        self._show_changes = show_changes
        self._tallies: dict[Tag, _Tally] = {}
        if show_changes:
            follow_moves(self._on_move)
            follow_notices(self._on_occurrence)
        plc.observe(tags, self._on_change, on_news=self._on_gap)

    def _on_move(self, move: Move) -> None:
        self.lines.append(f"{format_clock(move.time)}  {move.block.name}: {move.source} -> {move.target}  {move.cause}")

    def _on_occurrence(self, occurrence: Occurrence) -> None:
        self.lines.append(printable(f"{format_clock(occurrence.time)}  {occurrence.text}"))

    def _on_gap(self, news: News) -> None:
        if tally := self._tallies.get(news.tag):
            tally.time_true, tally.is_stale = tally.time_true_at(self._plc.now), True

    def _on_change(self, now: int, tag: Tag, value: Value) -> None:
        if tally := self._tallies.get(tag):
            tally.time_true = tally.time_true_at(now)
            tally.changes += not (tally.is_stale and tally.value == value)
            tally.value, tally.since, tally.is_stale = value, now, False
        else:
            self._tallies[tag] = _Tally(value, now)
        if self._show_changes:
            self.lines.append(f"{format_clock(now)}    {tag.name} = {show_value(value, tag.type)}")

    def flush(self) -> None:
        if self.lines:
            sys.stdout.write("".join(line.rstrip() + "\n" for line in self.lines))
            self.lines.clear()

    def summary(self, headline: str) -> str:
        rows = [["name", "last value", "changes", "time TRUE"]]
        for tag, tally in self._tallies.items():
            last = show_value(tally.value, tag.type) + " (stale)" * tally.is_stale
            time_true = format_time(tally.time_true_at(self._plc.now)) if tag.type is BOOL else ""
            rows.append([tag.name, last, f"{tally.changes:,}", time_true])
        return "\n" * self._show_changes + f"{headline}\n{columns(rows)}".rstrip()


class _Bar:
    """Appears once a run has lasted a while, and steps aside for what is printed."""

    def __init__(self, end: int) -> None:
        self._end = end
        self._progress: Progress | None = None
        self._shown_from = time.perf_counter() + _SECONDS_BEFORE_THE_BAR
        # Asking Rich would import it, for nothing in a pipe.
        self._may_show = sys.stderr.isatty() or os.environ.get("TTY_COMPATIBLE") == "1"

    def show(self, now: int) -> None:
        if time.perf_counter() < self._shown_from or not self._may_show:
            return
        progress = self._progress = self._progress or self._new_progress()
        if progress.console.is_interactive:
            description = f"{format_time(now - now % 1000):>12} of {format_time(self._end)}"
            progress.update(progress.task_ids[0], completed=now, description=description)
            progress.start()
            progress.refresh()

    def hide(self) -> None:
        if self._progress and self._progress.live.is_started:
            self._progress.stop()

    def _new_progress(self) -> "Progress":
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

        console = Console(stderr=True)
        parts = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
        progress = Progress(
            *parts, console=console, transient=True, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
        )
        progress.add_task("", total=self._end)
        return progress


def run_headless(
    plc: Simulator,
    end: int | None,
    pacer: Pacer,
    slices: Iterator[None],
    log: Log | None,
    flush_trace: Callable[[], None],
    after_scans: Callable[[], None],
    interruption: Interruption,
) -> None:
    """`log` is None when standard output carries a trace, and `end` when only a signal ends the run."""
    began, bar = time.perf_counter(), _Bar(end or 0)
    shares_terminal = sys.stdout.isatty()
    has_warned, faults_told, violations_told = False, 0, 0
    fault = None

    def tell_what_happened() -> None:
        nonlocal faults_told, violations_told
        if log:
            if log.lines and shares_terminal:
                bar.hide()
            log.flush()
        faults, violations = plc.faults[faults_told:], plc.violations[violations_told:]
        faults_told, violations_told = faults_told + len(faults), violations_told + len(violations)
        warnings = [f"warning: at {format_time(logged.time)}: {logged}" for logged in faults]
        for message in (*warnings, *map(report_of, violations)):
            bar.hide()
            sys.stdout.flush()
            note(message)

    try:
        for _ in slices:
            if pacer.is_behind and not has_warned:
                bar.hide()
                note(
                    f"note: the simulation cannot keep up with --speed {pacer.speed:g}; it goes on, and no scan is lost"
                )
                has_warned = True
            tell_what_happened()
            flush_trace()
            after_scans()
            sys.stdout.flush()
            if interruption.status:
                break
            if end is not None and (log or not shares_terminal):
                bar.show(plc.now)
    except (WatchdogError, PlantError) as error:
        fault = error
        tell_what_happened()
    finally:
        bar.hide()
        if log:
            log.flush()
    if has_warned:
        note(f"note: at worst it was {format_time(pacer.worst_lag)} behind")
    if log:
        headline = (
            f"Simulated {format_time(plc.now)} in {time.perf_counter() - began:.2f} s: {counted(plc.scans, 'scan')} "
            f"of {format_time(plc.cycle)}, {plc.scans - plc.scans_executed:,} of them skipped as idle."
        )
        print(log.summary(headline), flush=True)
    if fault:
        raise fault
    if interruption.status:
        note(f"interrupted at {format_time(plc.now)}" + ("" if end is None else f" of {format_time(end)}"))
