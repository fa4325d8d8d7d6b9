"""The verdicts equal those of an exhaustive search with the simulator."""

import os
from functools import cache

import pytest
from random_claims import NOTATIONS, RandomClaims, TooManyStatesError

import plcsim
from plcsim.verify.limits import Limits
from plcsim.verify.memory import Undecidable
from plcsim.verify.model import Model
from plcsim.verify.race import Deadline, Race
from plcsim.verify.reduction import reduced
from plcsim.verify.replay import Replay
from plcsim.verify.searches import Searches
from plcsim.verify.terms import FALSE
from plcsim.verify.verifier import Verifier

SEEDS = range(int(os.environ.get("PLCSIM_SEEDS", len(NOTATIONS))))


@cache
def searched(seed):
    drawn = RandomClaims(seed)
    program = plcsim.loads(drawn.text)
    try:
        return drawn, program, drawn.verdicts(program)
    except TooManyStatesError:
        return searched(seed + 1000 * len(NOTATIONS))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_verifier(seed):
    drawn, program, truths = searched(seed)
    verifier = Verifier(program, drawn.cycle, False, Limits(), lambda line: None)
    results = [verifier.result(claim) for claim in program.properties]
    expected = {name: ("proved" if is_true else "violated") for name, is_true in truths.items()}
    assert {each.claim.name: each.verdict for each in results} == expected, [each.reason for each in results]


def test_both_verdicts_are_common():
    truths = [searched(seed)[2] for seed in range(3 * len(NOTATIONS))]
    for kind in truths[0]:
        assert 3 <= sum(each[kind] for each in truths) <= len(truths) - 3


class Impatient(Race):
    """With one search there is none to give way to."""

    def pause(self, seconds):
        self.check()


def answers_alone(seed, kinds, milliseconds):
    """Each search's, with the system reduced and as it was. A search that has no answer is left out."""
    drawn, program, truths = searched(seed)
    model = Model(program, drawn.cycle, {}, lambda: None)
    for claim in (each for each in program.properties if each.name in kinds):
        has_run = truths[claim.name] == (claim.name == "REACHABLE")
        question = model.question(claim).cut_down()
        reduction = reduced(question)
        for is_reduced, system, split in ((True, reduction.system, reduction.inputs), (False, question, {})):
            searches = Searches(system, tidy=False)
            if system.goal is FALSE:
                yield "reduction", is_reduced, not has_run
            for search in searches.all if system.goal is not FALSE else ():
                # With no run to find, unrolling goes on until its time is up.
                is_endless = search.__name__ == "by_unrolling" and not has_run
                deadline = Deadline("", Limits(milliseconds // 20 if is_endless else milliseconds), lambda line: None)
                try:
                    run = Impatient(deadline).first_answer([search])
                except Undecidable:
                    continue
                shown = run and Replay(program, claim, drawn.cycle, lambda: None).evidence(run, model.state, split)
                yield search.__name__, is_reduced, bool(shown) if has_run else run is None


@pytest.mark.parametrize("seed", SEEDS)
def test_each_search_alone(seed):
    kinds = [("WITHIN",), ("FOR",), ("NEVER",)][seed % 3]
    answers = list(answers_alone(seed, kinds, 2000))
    assert answers
    assert [each for each in answers if not each[-1]] == []
