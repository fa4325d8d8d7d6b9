"""The checks of a net: deadlock, bound, reversibility and liveness."""

from collections.abc import Iterable

from plcsim.errors import listing
from plcsim.ir.shapes.net import Net
from plcsim.ir.source import Span
from plcsim.verify.structure.budget import Budget, LimitReachedError
from plcsim.verify.structure.graph import members
from plcsim.verify.structure.markings import MarkingSearch, OnGrowth, Pump
from plcsim.verify.structure.packing import effect
from plcsim.verify.structure.report import BlockReport, steps

# Once a net is known to be unbounded, the rest is worth some seconds, and not the whole limit.
MOST_COVERING = 200_000
MOST_TRIED_FOR_DEADLOCK = 50_000


def check_net(name: str, span: Span, net: Net, budget: Budget) -> BlockReport:
    checks = _Checks(name, span, net, budget)
    checks.run()
    return checks.report


class _Checks:
    def __init__(self, name: str, span: Span, net: Net, budget: Budget) -> None:
        self._span, self._net, self._budget = span, net, budget
        self.report = BlockReport(name, "net", dict.fromkeys(("deadlock_free", "bounded", "reversible", "live")))
        self._deadlock: list[int] | None = None
        self._dead: list[int] | None = None

    def run(self) -> None:
        report = self.report
        if pump := self._search_for_bound():
            self._check_unbounded(pump)
        if self._deadlock is not None:
            self._report_deadlock(self._deadlock)
        report.details["dead_transitions"] = None if self._dead is None else self._names(self._dead)
        if None not in report.checks.values() and self._dead is not None:
            report.reason = None
        elif pump and not report.reason:
            report.reason = "the markings have no end, so not all could be decided"
        report.is_decided = bool(pump) or None not in report.checks.values()

    def _search_for_bound(self) -> Pump | None:
        report, search = self.report, MarkingSearch(self._net, OnGrowth.STOP).run(self._budget)
        if search.is_complete:
            report.markings, report.edges, report.bound = len(search.graph), len(search.graph.targets), search.bound
            report.passes("bounded")
        self._learn_from(search)
        return search.pump

    def _check_unbounded(self, pump: Pump) -> None:
        net, prefix, cycle = self._net, self._names(pump.prefix), self._names(pump.cycle)
        places = [net.places[each].name for each in pump.places]
        message = f"firing {steps(cycle)} again and again adds tokens to {listing(places, 'and')} without end"
        self.report.fail("bounded", net.places[pump.places[0]].span, message, prefix, pump=cycle, places=places)

        if not all(each.inputs for each in net.transitions):
            self.report.passes("deadlock_free")

        # Places that only count have no say in what fires. Without them most such nets are finite.
        counters = frozenset(range(len(net.places))) - {arc.place for each in net.transitions for arc in each.inputs}
        self._learn_from(MarkingSearch(net, OnGrowth.MAKE_ENDLESS, counters, MOST_COVERING).run(self._budget))
        if self._deadlock is None and not self.report.checks["deadlock_free"] and not self.report.reason:
            self._learn_from(MarkingSearch(net, OnGrowth.GO_ON, counters, MOST_TRIED_FOR_DEADLOCK).run(self._budget))

        dead = set(self._dead or ())
        effects = (effect(each) for number, each in enumerate(net.transitions) if number not in dead)
        lowered = {place for each in effects for place, change in each.items() if change < 0}
        kept = next((net.places[each] for each in pump.places if each not in lowered), None)
        if kept and self.report.checks["reversible"] is None:
            message = f"the initial marking cannot be reached again, as nothing lowers the count of {kept.name}"
            self.report.fail("reversible", kept.span, message, prefix + cycle)

    def _learn_from(self, search: MarkingSearch) -> None:
        """Whatever can fire in the net can in a complete graph, so what cannot happen there cannot happen at all."""
        report = self.report
        report.reason = report.reason or search.limit
        if self._deadlock is None:
            self._deadlock = search.deadlock
        dead = sorted(set(range(len(self._net.transitions))).difference(search.graph.moves))
        if search.is_complete or not dead:
            self._dead = dead
        if not search.is_complete:
            return
        for transition in (self._net.transitions[each] for each in dead):
            message = f"{transition.name} is dead: it can never fire"
            report.fail("live", transition.span, message, transitions=[transition.name])
        if not search.may_deadlock:
            report.passes("deadlock_free")
        try:
            self._check_futures(search, dead)
        except LimitReachedError as limit:
            report.reason = str(limit)

    def _check_futures(self, search: MarkingSearch, dead: list[int]) -> None:
        report, graph, transitions = self.report, search.graph, self._net.transitions
        marks = [2 << number for number in range(len(transitions))]
        futures = graph.futures(marks, search.homes(), self._budget)

        def way_to(node: int) -> list[str] | None:
            return None if node in search.abstract else self._names(graph.way_to(node))

        astray = next((node for node, future in enumerate(futures) if not future & 1), None)
        if astray is not None:
            way = way_to(astray)
            span = transitions[graph.way_to(astray)[-1]].span
            report.fail("reversible", span, "a marking is reached from which there is no way back to the first", way)
        elif report.checks["bounded"]:
            report.passes("reversible")

        fired = futures[0] | 1
        poorer = next((node for node, future in enumerate(futures) if future | 1 != fired), None)
        if poorer is not None:
            lost = members((fired & ~futures[poorer]) >> 1)
            message = f"a marking is reached from which {listing(self._names(lost), 'and')} can never fire again"
            report.fail("live", transitions[lost[0]].span, message, way_to(poorer), transitions=self._names(lost))
        elif search.is_exact and not dead:
            report.passes("live")

    def _report_deadlock(self, way: list[int]) -> None:
        report, net, names = self.report, self._net, self._names(way)
        counts = [place.initial for place in net.places]
        for transition in way:
            for place, change in effect(net.transitions[transition]).items():
                counts[place] += change
        marking = {place.name: count for place, count in zip(net.places, counts, strict=True) if count}
        tokens = listing((f"{name} = {count:,}" for name, count in marking.items()), "and") or "no token left"
        span = net.transitions[way[-1]].span if way else self._span
        report.fail("deadlock_free", span, f"nothing can fire with {tokens}", names, marking=marking)
        for check, follows in (("reversible", way), ("live", net.transitions)):
            if follows and report.checks[check] is None:
                report.fail(check, span, "there is a deadlock", names)

    def _names(self, transitions: Iterable[int]) -> list[str]:
        return [self._net.transitions[each].name for each in transitions]
