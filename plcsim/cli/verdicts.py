"""Showing what `verify` finds, as text or as JSON, and saving its runs."""

import json
import os
import re
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from shutil import get_terminal_size
from textwrap import wrap
from time import monotonic
from typing import Any

import click

from plcsim.cli.checks import command_line
from plcsim.cli.interruption import Interruption
from plcsim.cli.messages import note
from plcsim.errors import counted, listing
from plcsim.export.folder import check_folder, file_stem, write_folder
from plcsim.ir.address import Area
from plcsim.ir.source import printable
from plcsim.ir.tags import Tag
from plcsim.ir.times import format_time
from plcsim.outputs import Outputs
from plcsim.verify.structure import BlockReport
from plcsim.verify.verifier import Result, Verdict, Verifier

_RECORD = ".plcsim-verify"
_DEFAULT_CYCLE = 10
_WIDEST = 120
_MOST_FREE = 60
_IN_AN_ITEM = re.compile(r" :?= | o(?:n|ff)(?=,|$)")
"""A line does not break there."""
_MARGIN = " " * 10
_COLOURS = {Verdict.PROVED: "green", Verdict.VIOLATED: "red", Verdict.UNKNOWN: "yellow"}
_SECONDS_BETWEEN_LINES = 5


class ProgressLine:
    """On standard error: one line that is redrawn on a terminal, and otherwise a line now and then."""

    def __init__(self, interruption: Interruption) -> None:
        self._interruption = interruption
        self._shown_at, self._length = monotonic(), 0

    def stop_if_asked(self) -> None:
        if self._interruption.status:
            self.clear()
            note("interrupted")
            click.get_current_context().exit(self._interruption.status)

    def show(self, text: str) -> None:
        self.stop_if_asked()
        if sys.stderr.isatty():
            line = printable(text)[: get_terminal_size().columns - 1]
            click.echo(f"\r{line.ljust(self._length)}", err=True, nl=False)
            self._length = len(line)
        elif monotonic() - self._shown_at > _SECONDS_BETWEEN_LINES:
            self._shown_at = monotonic()
            note(text)

    def clear(self) -> None:
        click.echo(f"\r{' ' * self._length}\r" * bool(self._length), err=True, nl=False)
        self._shown_at, self._length = monotonic(), 0


@dataclass
class Findings:
    sources: Sequence[str]
    cycle: int
    with_plant: bool
    folder: Path
    outputs: Outputs
    as_json: bool
    results: list[Result] = field(default_factory=list)
    blocks: list[BlockReport] = field(default_factory=list)
    _free: list[Tag] = field(default_factory=list)
    _files: dict[str, bytes] = field(default_factory=dict)
    _saved: dict[str, Path] = field(default_factory=dict)
    _removed: list[Path] = field(default_factory=list)

    def begin(self, verifier: Verifier) -> None:
        self._free = list(verifier.free)
        for warning in verifier.warnings:
            note(f"warning: {warning}")
        check_folder(self.folder, {}, _RECORD, self.outputs)
        parameters = [tag for tag in self._free if tag.limits]
        inputs = [tag for tag in self._free if tag.area is Area.INPUT and not tag.limits]
        others = [tag for tag in self._free if tag.area is not Area.INPUT and not tag.limits]
        self._say("cycle", format_time(self.cycle) + (", with the plant" if self.with_plant else ""))
        groups = {"inputs": inputs, "parameters, in their ranges": parameters, "others": others}
        told = [f"{kind}: {_names(tags)}" for kind, tags in groups.items() if tags]
        for heading, text in zip(("free", "", ""), told or ["nothing"], strict=False):
            self._say(heading, text)
        for each in verifier.program.assumptions:
            self._say("assumed", each.condition.span.text or each.span.text)
        self._say()

    def add(self, result: Result) -> None:
        self.results.append(result)
        claim, evidence = result.claim, result.evidence
        place = f"{claim.span.source.path}:{claim.span.line}"
        remark = "  (with a warning)" * _is_doubtful(result)
        self._say(result.verdict, claim.name + remark, "yellow" if remark else _COLOURS[result.verdict])
        if result.verdict is not Verdict.PROVED:
            self._say("", f"{place}: {claim.span.text}")
            if result.reason:
                self._say("", result.reason)
            for time, text in result.story:
                self._say("", f"{time:11}  {text}", indent=13)
        for warning in result.warnings:
            note(f'warning: {place}: "{claim.name}": {warning}')
        if evidence and result.stimulus is not None:
            saved = self._save(result, result.stimulus)
            options = ["--no-plant"] * (not self.with_plant) + ["--stimulus", str(saved)]
            options += ["--cycle", format_time(self.cycle)] * (self.cycle != _DEFAULT_CYCLE)
            replay = command_line("run", *self.sources, *options, "--until", format_time(evidence.time))
            if not self.as_json:
                kind = "replay" if result.verdict is Verdict.VIOLATED else "witness"
                click.echo(printable(f"{_MARGIN}{kind}: {replay}"))
                click.echo(printable(f"{_MARGIN}diagram: {saved.with_suffix('.svg')}"))
        if result.verdict is not Verdict.PROVED:
            self._say()

    def add_block(self, report: BlockReport) -> None:
        if not self.as_json:
            click.echo(self._gap() + "\n".join(report.lines()))
        self.blocks.append(report)

    def finish(self) -> None:
        if self.results and not self._files and os.path.lexists(self.folder / _RECORD):
            # The runs of an earlier version of the program would mislead.
            self._removed += write_folder(self.folder, {}, _RECORD, self.outputs)
        if gone := [printable(file.name) for file in self._removed if not file.exists()]:
            note(f"note: removed {listing(gone, 'and', 6)} from {self.folder}, which an earlier verify had saved")
        if self.as_json:
            blocks = [block.as_json() for block in self.blocks]
            click.echo(json.dumps({"properties": list(map(self._as_json, self.results)), "blocks": blocks}, indent=2))
        elif self.results:
            verdicts = Counter(result.verdict for result in self.results)
            counts = {verdict: f"{verdicts[verdict]:,} {verdict}" for verdict in Verdict if verdicts[verdict]}
            if doubtful := sum(map(_is_doubtful, self.results)):
                counts[Verdict.PROVED] += f" ({doubtful:,} with a warning)"
            subject = counted(len(self.results), "property").replace("propertys", "properties")
            click.echo(f"{self._gap()}{subject}: {', '.join(counts.values())}{self._structural_flaws()}")

    def _structural_flaws(self) -> str:
        """Or the last line would tell of nothing but proofs, under a deadlock."""
        failed = [block.name for block in self.blocks if block.has_failures]
        undecided = [block.name for block in self.blocks if not block.is_decided]
        flaws = {"failed": failed, "is not decided": undecided}
        told = (f"; a structural check {how} for {listing(names, 'and', 3)}" for how, names in flaws.items() if names)
        return printable("".join(told))

    def _gap(self) -> str:
        """Any other verdict ends with an empty line of its own."""
        return "\n" * bool(self.blocks or (self.results and self.results[-1].verdict is Verdict.PROVED))

    def _save(self, result: Result, text: str) -> Path:
        stem, number, taken = file_stem(result.claim.name), 1, {name.lower() for name in self._files}
        while (name := f"{stem}{f'_{number}' * (number > 1)}.csv").lower() in taken:
            number += 1
        self._files[name] = text.encode()
        self._files[name.removesuffix(".csv") + ".svg"] = result.picture.encode()
        self._removed += write_folder(self.folder, self._files, _RECORD, self.outputs)
        self._saved[result.claim.name] = self.folder / name
        return self.folder / name

    def _as_json(self, result: Result) -> dict[str, Any]:
        saved = self._saved.get(result.claim.name)
        return {
            "name": result.claim.name,
            "verdict": result.verdict,
            "counterexample": saved and str(saved),
            "diagram": saved and str(saved.with_suffix(".svg")),
            "time_ms": result.evidence and result.evidence.time,
            "reason": result.reason or None,
            "warnings": result.warnings,
            "cycle_ms": self.cycle,
            "free": [tag.name for tag in self._free],
            "seconds": round(result.seconds, 3),
        }

    def _say(self, heading: str = "", text: str = "", colour: str | None = None, indent: int = 0) -> None:
        if self.as_json:
            return
        width = min(get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else _WIDEST
        lines = wrap(
            _IN_AN_ITEM.sub(lambda found: found[0].replace(" ", "\0"), printable(text)),
            width - len(_MARGIN),
            subsequent_indent=" " * indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
        opening = click.style(heading.ljust(len(_MARGIN)), fg=colour) if text else ""
        click.echo(opening + f"\n{_MARGIN}".join(lines).replace("\0", " "))


def _is_doubtful(result: Result) -> bool:
    """The warning itself goes to standard error, so a saved report would show a plain proof."""
    return result.verdict is Verdict.PROVED and bool(result.warnings)


def _names(tags: Sequence[Tag]) -> str:
    return listing((tag.name for tag in tags), "and", _MOST_FREE) + ", which --json lists" * (len(tags) > _MOST_FREE)
