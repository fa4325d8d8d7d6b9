"""From a program's properties to verdicts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import product

from plcsim.errors import listing
from plcsim.ir.nodes import Loop
from plcsim.ir.program import Program
from plcsim.ir.properties import Claim, Property
from plcsim.ir.tags import Tag
from plcsim.ir.times import format_time
from plcsim.recursion import room_to_recurse
from plcsim.verify import formulas as f
from plcsim.verify.execution import FIRST_BOUND
from plcsim.verify.freedom import free_tags
from plcsim.verify.limits import Limits, Progress
from plcsim.verify.memory import Undecidable, at_place
from plcsim.verify.model import Model
from plcsim.verify.picture import picture
from plcsim.verify.race import Deadline
from plcsim.verify.ranges import Range
from plcsim.verify.reduction import reduced
from plcsim.verify.replay import Evidence, Replay
from plcsim.verify.runs import Run
from plcsim.verify.searches import Searches
from plcsim.verify.story import stimulus, story
from plcsim.verify.system import Input, System, variables_behind
from plcsim.verify.terms import FALSE, TRUE, Sort, variable

_MOST_PASSES = 256
"""Of a loop whose end is not known beforehand."""
_MOST_INPUTS_TO_TRY = 10
_RECURSION_LIMIT = 50_000


class Verdict(StrEnum):
    PROVED = "proved"
    VIOLATED = "violated"
    UNKNOWN = "unknown"


@dataclass
class Result:
    claim: Property
    verdict: Verdict
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    evidence: Evidence | None = None
    story: list[tuple[str, str]] = field(default_factory=list)
    stimulus: str | None = None
    picture: str = ""
    """The run as a timing diagram, in SVG."""
    seconds: float = 0


class Verifier:
    def __init__(self, program: Program, cycle: int, with_plant: bool, limits: Limits, progress: Progress) -> None:
        self.program = program if with_plant else program.without_plant()
        self._cycle, self._limits, self._progress = cycle, limits, progress
        self._model: Model | None = None
        self._doubt = ""
        """Why nothing can be proved."""
        self.warnings = [
            at_place(each.span, "an ASSUME names the PLANT, and is left out without --with-plant")
            for each in program.assumptions
            if each not in self.program.assumptions
        ]
        self._vacuity: list[str] = []
        with _room_to_recurse():
            try:
                self._model_the_scan(Deadline("loops", limits, progress))
            except Undecidable as doubt:
                self._doubt = str(doubt)
            if self._model and self.program.assumptions:
                self._vacuity = list(self._flaws_of_assumptions(self._model))
        self.free = self._model.state.free if self._model else free_tags(self.program)

    def result(self, claim: Property) -> Result:
        deadline = Deadline(f'"{claim.name}"', self._limits, self._progress)
        try:
            with _room_to_recurse():
                result = self._decided(claim, deadline)
        except Undecidable as doubt:
            result = Result(claim, Verdict.UNKNOWN, str(doubt))
        if result.evidence is None:
            result.warnings += self._vacuity
        result.seconds = deadline.seconds
        return result

    def _decided(self, claim: Property, deadline: Deadline) -> Result:
        if claim not in self.program.properties:
            raise Undecidable("it names the PLANT, which is left out without --with-plant")
        if (model := self._model) is None:
            raise Undecidable(self._doubt)
        question, wants_a_run = model.question(claim).cut_down(), claim.claim is Claim.REACHABLE
        reduction = reduced(question)
        unmodelled = list({each.stands_for: None for each in reduction.system.inputs.values() if each.stands_for})
        run = Searches(reduction.system, tidy=True).answer(deadline)
        if run is None and self._doubt:
            raise Undecidable(self._doubt)
        if run is None:
            result = (
                Result(claim, Verdict.VIOLATED, "no run gets there") if wants_a_run else Result(claim, Verdict.PROVED)
            )
            result.warnings += self._flaws_of_trigger(model, claim, deadline)
            return result
        lasting = format_time((sum(step.scans for step in run) - 1) * self._cycle)
        deadline.state = f"the simulator is replaying a run of {lasting} that was found"
        evidence = Replay(self.program, claim, self._cycle, deadline.check).evidence(run, model.state, reduction.inputs)
        if evidence is None:
            if unmodelled:
                raise Undecidable(f"it depends on what has no model: {listing(unmodelled, 'and', most=3)}")
            raise Undecidable(self._doubt or "the simulator did not repeat the run that was found; please report this")
        result = Result(claim, Verdict.PROVED if wants_a_run else Verdict.VIOLATED, evidence=evidence)
        bearing, free = model.state.slots_of(question.latches), _free_in(model, question, evidence)
        result.story = story(self.program, claim, self._cycle, evidence, bearing, deadline.tell)
        result.picture = picture(self.program, claim, self._cycle, evidence, free, bearing, deadline.tell)
        result.stimulus = stimulus(evidence, model.state.steady_tags())
        return result

    def _model_the_scan(self, deadline: Deadline) -> None:
        """Loops are written out, with more and more passes until it is proved that no scan needs another."""
        bounds: dict[Loop, int] = {}
        while True:
            self._model = model = Model(self.program, self._cycle, bounds, deadline.check)
            if not (loops := list(model.overruns)):
                return
            which = variable("loop", Sort.WHOLE, Range(0, len(loops)))
            overruns = (f.every(f.has_value(which, at), model.overruns[loop]) for at, loop in enumerate(loops))
            question = model.overrunning(f.some(*overruns))
            try:
                run = _answer(replace(question, inputs={**question.inputs, which: Input(0)}), deadline)
            except Undecidable as doubt:
                raise Undecidable(f"{at_place(loops[0].span, 'cannot show that every loop ends')}: {doubt}") from None
            if run is None:
                return
            loop = loops[run[-1].inputs[which]]
            if (bound := bounds.get(loop, FIRST_BOUND)) >= _MOST_PASSES:
                raise Undecidable(at_place(loop.span, f"a loop may make over {_MOST_PASSES} passes, or never end"))
            bounds[loop] = min(bound * 2, _MOST_PASSES)

    def _flaws_of_trigger(self, model: Model, claim: Property, deadline: Deadline) -> Iterator[str]:
        try:
            if claim.trigger and _answer(model.asking(model.judged[claim.trigger]), deadline) is None:
                yield f"the proof is vacuous: '{claim.trigger.span.text}' never happens"
        except Undecidable as doubt:
            yield f"the proof may be vacuous, as no run was found in which its WHENEVER happens: {doubt}"

    def _flaws_of_assumptions(self, model: Model) -> Iterator[str]:
        deadline = Deadline("ASSUME", self._limits, self._progress)
        try:
            if _answer(model.asking(TRUE), deadline) is None:
                yield "the verdict is vacuous: the ASSUMEs exclude everything, even the first scan"
            elif (stuck := _dead_end(model)) and _answer(stuck, deadline) is not None:
                yield "the verdict may be vacuous: there is a state from which the ASSUMEs allow no further scan"
        except Undecidable as doubt:
            yield f"the verdict may be vacuous, as it is not known whether the ASSUMEs always allow a scan: {doubt}"


def _answer(question: System, deadline: Deadline) -> Run | None:
    return Searches(reduced(question).system, tidy=False).answer(deadline)


def _free_in(model: Model, question: System, evidence: Evidence) -> dict[Tag, bool]:
    """The part of `State.free` that the run sets or the question depends on."""
    tags = {write.tag for write in evidence.writes}
    for tag, setting in model.state.settings.items():
        if any(each in question.inputs for each in variables_behind([setting.offered], {})):
            tags.add(tag)
    return {tag: is_overwritten for tag, is_overwritten in model.state.free.items() if tag in tags}


def _dead_end(model: Model) -> System | None:
    """Whether a state can be reached in which the ASSUMEs hold for no inputs. None if they are of inputs alone."""
    question, behind = model.asking(FALSE), variables_behind([model.assumed], {})
    inputs = [each for each in behind if each in question.inputs]
    if len(inputs) == len(behind):
        return None
    if len(inputs) > _MOST_INPUTS_TO_TRY or any(each.sort is not Sort.BOOL for each in inputs):
        raise Undecidable("they speak of the program's own variables, and of numbers or of many inputs")
    cases = (dict(zip(inputs, values, strict=True)) for values in product((TRUE, FALSE), repeat=len(inputs)))
    stuck = f.negated(f.some(*(f.substituted([model.assumed], case)[model.assumed] for case in cases)))
    return replace(question, goal=stuck, allowed=f.some(question.allowed, stuck))


@contextmanager
def _room_to_recurse() -> Iterator[None]:
    """A variable that a thousand statements may assign is a term as deep."""
    try:
        with room_to_recurse(_RECURSION_LIMIT):
            yield
    except RecursionError:
        raise Undecidable("the logic is nested too deeply") from None
