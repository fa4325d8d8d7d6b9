"""The five checks of a PRALU algorithm."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from plcsim.errors import listing
from plcsim.ir.nodes import Body
from plcsim.ir.shapes.pralu import Algorithm
from plcsim.ir.source import Span
from plcsim.verify.structure.budget import Budget, LimitReachedError
from plcsim.verify.structure.conflicts import Conflicts
from plcsim.verify.structure.labels import LabelSearch
from plcsim.verify.structure.memory import Code
from plcsim.verify.structure.report import MOST_FAILURES, BlockReport

CHECKS = ("consistent", "persistent", "irredundant", "recoverable", "self_coordinated")


@dataclass(frozen=True)
class _Clash:
    node: int
    chains: tuple[int, int]
    span: Span
    message: str
    is_certain: bool


def check_algorithm(name: str, algorithm: Algorithm, code: Body, budget: Budget) -> BlockReport:
    checks = _Checks(name, algorithm, Conflicts(algorithm, Code(code)), budget)
    checks.run()
    return checks.report


class _Checks:
    def __init__(self, name: str, algorithm: Algorithm, conflicts: Conflicts, budget: Budget) -> None:
        self._algorithm, self._chains, self._conflicts, self._budget = algorithm, algorithm.chains, conflicts, budget
        self.report = BlockReport(name, "pralu", dict.fromkeys(CHECKS))
        self._told: set[object] = set()
        self._doubt: str | None = None

    def run(self) -> None:
        report = self.report
        if self._learn_from(LabelSearch(self._algorithm, in_halves=False).run(self._budget)):
            self._learn_from(LabelSearch(self._algorithm, in_halves=True).run(self._budget))
        report.is_decided = None not in report.checks.values()
        report.reason = None if report.is_decided else report.reason or self._doubt
        if self._conflicts.touch_in_out():
            report.notes.append("each IN_OUT is taken to be a variable that the algorithm has no other name for")

    def _learn_from(self, search: LabelSearch) -> bool:
        """Whether it takes a search in halves to tell the rest."""
        report = self.report
        self._check_coordination(search)
        is_rough = bool(search.put_twice) and not search.in_halves
        is_final = search.is_complete and not is_rough
        report.reason = search.limit
        if is_final and not search.put_twice:
            (report.markings, report.edges), report.bound = search.counts(), 1
            report.passes("self_coordinated")
        self._check_starts(search, is_final)
        self._check_pairs("consistent", self._opposite_writes(search), search, is_final)
        self._check_pairs("persistent", self._falsified_waits(search), search, is_final)
        if not is_rough:
            self._check_recovery(search)
        return is_rough and search.is_complete

    def _check_coordination(self, search: LabelSearch) -> None:
        for (number, label), node in islice(search.put_twice.items(), MOST_FAILURES):
            chain, held = self._chains[number], self._algorithm.labels[label].number
            if self._is_news("self_coordinated", (number, label)):
                message, way = f"{chain.name} puts the label {held} while it is held", search.way_to(node)
                self.report.fail("self_coordinated", chain.span, message, way, chains=[chain.name], label=held)
        for number, node in islice(search.due_again.items(), MOST_FAILURES):
            chain = self._chains[number]
            message = f"{chain.name} has its labels again while it still runs"
            self.report.fail("self_coordinated", chain.span, message, search.way_to(node), chains=[chain.name])

    def _check_starts(self, search: LabelSearch, is_final: bool) -> None:
        started = search.started()
        if len(started) == len(self._chains):
            self.report.passes("irredundant")
        for chain in (each for number, each in enumerate(self._chains) if is_final and number not in started):
            labels = listing((str(self._algorithm.labels[label].number) for label in chain.takes), "and")
            lack = (
                f"labels {labels} are never held together" if len(chain.takes) > 1 else f"label {labels} is never held"
            )
            self.report.fail(
                "irredundant", chain.span, f"{chain.name} can never start: the {lack}", chains=[chain.name]
            )

    def _check_recovery(self, search: LabelSearch) -> None:
        try:
            node = search.first_lost(self._budget)
        except LimitReachedError as limit:
            self.report.reason = str(limit)
            return
        if node is not None:
            chain = self._chains[search.last_chain(node)]
            held = [self._algorithm.labels[label].number for label in search.held(node)]
            labels = f", with {'.'.join(map(str, held))} held" if held else ""
            message = f"after {chain.name}{labels}, neither the end nor the first labels can be reached"
            self.report.fail("recoverable", chain.span, message, search.way_to(node), chains=[chain.name], held=held)
        elif search.is_complete:
            self.report.passes("recoverable")

    def _check_pairs(self, check: str, clashes: Iterator[_Clash], search: LabelSearch, is_final: bool) -> None:
        certain: dict[tuple[int, int], _Clash] = {}
        doubtful = None
        for clash in clashes:
            if not clash.is_certain:
                doubtful = doubtful or clash
            elif len(certain) < MOST_FAILURES:
                certain.setdefault(clash.chains, clash)
            else:
                break
        for clash in sorted(certain.values(), key=lambda each: each.node):
            if self._is_news(check, clash.chains):
                names = [self._chains[number].name for number in clash.chains]
                self.report.fail(check, clash.span, clash.message, search.way_to(clash.node), chains=names)
        if is_final and not doubtful:
            self.report.passes(check)
        elif is_final and doubtful and not certain:
            place = f"{doubtful.span.source.path}:{doubtful.span.line}"
            self._doubt = self._doubt or f"it cannot be told whether, at {place}, {doubtful.message}"

    def _opposite_writes(self, search: LabelSearch) -> Iterator[_Clash]:
        for act in self._conflicts.acts:
            for other in () if search.is_alone(act.chain) else self._conflicts.opposed_to(act):
                if (node := search.meeting(act.chain, other.chain)) is not None:
                    span, names = act.write.span, [self._chains[each.chain].name for each in (act, other)]
                    message = (
                        f"{names[0]} writes {act.write.text} while {names[1]}, which can be active with it, "
                        f"writes {other.write.text} at {other.write.span.seen_from(span)}"
                    )
                    yield _Clash(node, (act.chain, other.chain), span, message, act.location == other.location)

    def _falsified_waits(self, search: LabelSearch) -> Iterator[_Clash]:
        for waiter, awaited in self._conflicts.awaited:
            for act in () if search.is_alone(waiter) else self._conflicts.acts_on(awaited.reads):
                node = search.meeting(act.chain, waiter)
                if node is not None and (verdict := awaited.is_falsified_by(act)) is not False:
                    span, term = act.write.span, awaited.term
                    message = (
                        f"{self._chains[act.chain].name} writes {act.write.text} while {self._chains[waiter].name}, "
                        f"which can be active with it, awaits {term.text} at {term.span.seen_from(span)}"
                    )
                    yield _Clash(node, (act.chain, waiter), span, message, bool(verdict))

    def _is_news(self, check: str, subject: object) -> bool:
        is_new = (check, subject) not in self._told
        self._told.add((check, subject))
        return is_new
