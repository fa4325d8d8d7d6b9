"""A PRALU algorithm: its held labels, then each running chain at its wait, then those that wait to start."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.text import Text

from plcsim.ir.evaluation import holds
from plcsim.ir.shapes.pralu import Algorithm, Chain, Label, Stage, Term
from plcsim.ir.source import printable
from plcsim.ir.types import Value
from plcsim.ui.colours import ACCENT, BACKGROUND, ERROR, FAINT, GOOD, WARNING
from plcsim.ui.figures.figure import Row, Setting
from plcsim.ui.figures.summary import drawn_together, mark_of, note
from plcsim.ui.panel import STALE_MARK, fitted

_MOST_LINES_OF_CHAINS = 12
_LONGEST_HEAD = 20
_ROOM_FOR_THE_REST = 20


def pralu_rows(algorithm: Algorithm, setting: Setting) -> list[Row]:
    picture = _Picture(algorithm, setting)
    return drawn_together(1 + picture.chain_lines, picture.lines)


class _Picture:
    def __init__(self, algorithm: Algorithm, setting: Setting) -> None:
        self._algorithm, self._live = algorithm, setting.live
        self._title = fitted(setting.name, min(cell_len(setting.name), setting.width // 4), "bold")
        self._head_width = min(max(len(self._dotted(chain.takes)) for chain in algorithm.chains) + 1, _LONGEST_HEAD)
        delays = (each.wait.delay for chain in algorithm.chains for each in chain.stages if each.wait)
        longest = max((cell_len(delay.label) for delay in delays if delay), default=0)
        self._timer_width = min(len("  ▶  -") + self._head_width + longest, setting.width // 2)
        self.chain_lines = min(len(algorithm.chains), _MOST_LINES_OF_CHAINS)

    def lines(self, width: int) -> list[Text]:
        held = self._live.read([label.held for label in self._algorithm.labels])
        return [self._labels(held, width), *self._chains(held, width)]

    def _labels(self, held: Sequence[Value | None], width: int) -> Text:
        states = list(zip(self._algorithm.labels, held, strict=True))
        line, room = Text.assemble(self._title, " "), width - self._title.cell_len - _ROOM_FOR_THE_REST
        if sum(len(str(label.number)) + 2 for label, _ in states) > room:
            unknown = f", {held.count(None):,} unknown" * (None in held)
            states = [(label, is_held) for label, is_held in states if is_held]
            line.append(f"{len(states):,} of {len(held):,} labels held{unknown} ", FAINT)
        for shown, each in enumerate(states):
            if line.cell_len > width - _ROOM_FOR_THE_REST:
                line.append(f" {len(states) - shown:,} more", FAINT)
                break
            line.append(self._chip(*each))
        [done] = self._live.read([self._algorithm.done])
        return line.append(Text.assemble("  ", self._lit("Done")) if done else "").append(note(self._live, ""))

    def _chip(self, label: Label, is_held: Value | None) -> Text:
        return self._lit(str(label.number)) if is_held else Text(f" {label.number}{' …'[is_held is None]}", FAINT)

    def _lit(self, text: str) -> Text:
        if self._live.is_stale:
            return Text(f"{STALE_MARK}{text}{STALE_MARK}", f"bold {WARNING}")
        return Text(f"[{text}]", f"bold {BACKGROUND} on {ACCENT}")

    def _chains(self, held: Sequence[Value | None], width: int) -> list[Text]:
        chains, abort = self._algorithm.chains, self._algorithm.abort
        if abort and self._holds(abort):
            return [Text.assemble(("  ABORT", f"bold {ERROR}"), note(self._live, f" while {printable(abort.text)}"))]
        positions = self._live.read([chain.position for chain in chains])
        # On a PLC, any client can have put any number there.
        known = [(chain, at) for chain, at in zip(chains, positions, strict=True) if at in range(len(chain.stages))]
        running = [(chain, int(at)) for chain, at in known if at]
        ready = [(chain, 0) for chain, at in known if not at and all(held[label] for label in chain.takes)]
        unknown = len(chains) - len(known)
        is_cut = len(running) + len(ready) > self.chain_lines or unknown > 0
        lines = [self._chain(*each, width) for each in (*running, *ready)[: self.chain_lines - is_cut]]
        if is_cut:
            counts = f"  in all, {len(running):,} running and {len(ready):,} waiting to start"
            lines.append(note(self._live, counts + f"; {unknown:,} unknown" * (unknown > 0)))
        return lines or ([] if None in held else [note(self._live, "  no chain runs or has its labels")])

    def _chain(self, chain: Chain, at: int, width: int) -> Text:
        head = f"  {'▶' if at else '▷'} {self._dotted(chain.takes) + ':':<{self._head_width}} "
        wait = chain.stages[at].wait
        if wait and wait.delay:
            return self._live.timer(f"{head}-{printable(wait.delay.label)}", wait.delay.timer, width, self._timer_width)
        line = Text.assemble((head, f"bold {ACCENT}" if at and not self._live.is_stale else ""))
        if wait:
            line.append(Text.assemble("waits for ", Text(" ").join(map(self._term, wait.terms)), "  "))
        return line.append(note(self._live, printable(" ".join(self._rest(chain, chain.stages[at:])))))

    def _rest(self, chain: Chain, stages: Sequence[Stage]) -> Iterator[str]:
        """What the chain does when its wait holds."""
        if writes := stages[0].writes:
            yield from ("→", *(write.text for write in writes))
        yield "…" if len(stages) > 1 else f"→ {self._dotted(chain.puts) or '.'}"

    def _dotted(self, labels: Sequence[int]) -> str:
        return ".".join(str(self._algorithm.labels[index].number) for index in labels)

    def _term(self, term: Term) -> Text:
        is_met = self._holds(term)
        mark = mark_of(self._live, is_met)
        return Text(mark + printable(term.text), GOOD if mark == "✓" else "")

    def _holds(self, term: Term) -> bool | None:
        value = holds(term.value, self._live.read)
        return None if value is None else value == term.wanted
