"""Plain searches of nets and algorithms, written from the definitions, to hold the structural checks against."""

import random
from collections import Counter
from itertools import permutations, product

import plcsim
from plcsim.verify.limits import Limits
from plcsim.verify.structure import check_structure


def reports(program, progress=lambda line: None, **limits):
    program = plcsim.loads(program) if isinstance(program, str) else program
    return list(check_structure(program, Limits(**limits), progress))


def explored(first, moves, most=None):
    """Each state's moves as (name, next state), nearest state first. Beyond `most`, states are left out."""
    graph, pending, seen = {}, [first], {first}
    for state in pending:
        if len(graph) == most:
            break
        graph[state] = list(moves(state))
        for _, after in graph[state]:
            if after not in seen:
                seen.add(after)
                pending.append(after)
    return graph, len(graph) == len(seen)


def leading_to(graph, goals):
    sources = {state: [] for state in graph}
    for state, moves in graph.items():
        for _, after in moves:
            sources[after].append(state)
    found = set(pending := list(goals))
    for state in pending:
        pending += (new := {each for each in sources[state] if each not in found})
        found |= new
    return found


def distances(graph):
    steps = {next(iter(graph)): 0}
    for state, moves in graph.items():
        for _, after in moves:
            steps.setdefault(after, steps[state] + 1)
    return steps


class NetModel:
    """`places` has the tokens by name, and `transitions` two lists of (weight, place) by name."""

    def __init__(self, places, transitions):
        self.places, self.transitions, self.first = list(places), transitions, tuple(places.values())
        self._rules = {name: [self._summed(side) for side in sides] for name, sides in transitions.items()}

    def _summed(self, side):
        weights = Counter()
        for weight, place in side:
            weights[self.places.index(place)] += weight
        return list(weights.items())

    @classmethod
    def balanced(cls, seed):
        """Its transitions put about as many tokens as they take, so that it is often bounded and often live."""
        rng = random.Random(seed)
        places = {f"P{number}": rng.choice([0, 1, 1, 2, 3]) for number in range(rng.randint(2, 5))}

        def side(size):
            return [(1, rng.choice(list(places))) for _ in range(size)]

        sizes = rng.choices([1, 1, 2, 3], k=rng.randint(2, 7))
        sides = [(side(size), side(size + rng.choice([0] * 10 + [-1, 1]))) for size in sizes]
        return cls(places, {f"T{number}": each for number, each in enumerate(sides)})

    @property
    def text(self):
        lines = [f"PLACE {name} := {tokens};" for name, tokens in zip(self.places, self.first, strict=True)]
        for name, sides in self.transitions.items():
            written = (" + ".join(f"{weight} * {place}" for weight, place in side) for side in sides)
            lines.append(f"TRANSITION {name} : {' -> '.join(written)};")
        return "\n".join(["NET Net", *lines, "END_NET"])

    def moves(self, marking):
        for name, (inputs, outputs) in self._rules.items():
            if all(marking[place] >= weight for place, weight in inputs):
                after = list(marking)
                for place, weight in inputs:
                    after[place] -= weight
                for place, weight in outputs:
                    after[place] += weight
                yield name, tuple(after)

    def after(self, way):
        marking = self.first
        for name in way:
            marking = dict(self.moves(marking))[name]
        return marking

    def checks(self, graph):
        firing = ([each for each, moves in graph.items() if name in dict(moves)] for name in self.transitions)
        return {
            "deadlock_free": all(graph.values()),
            "bounded": True,
            "reversible": len(leading_to(graph, [self.first])) == len(graph),
            "live": all(len(leading_to(graph, markings)) == len(graph) for markings in firing),
        }


class AlgorithmModel:
    """Of `random_pralu`'s chains. A state has the labels, the running chains, and Done."""

    def __init__(self, chains, brackets):
        self.chains, self._brackets, seen = {}, brackets, Counter()
        for chain in chains:
            seen[name := "Chain" + "_".join(map(str, chain.takes))] += 1
            self.chains[name + f"_Alt{seen[name]}" * (seen[name] > 1)] = chain
        self.first = (frozenset(chains[0].takes), frozenset(), False)

    def moves(self, state):
        held, running, done = state
        for name, chain in self.chains.items():
            if name in running:
                yield f"{name} ends", (held | set(chain.puts), running - {name}, done or not chain.puts)
            elif held >= set(chain.takes):
                yield f"{name} starts", (held - set(chain.takes), running | {name}, done)

    def after(self, way, state=None):
        state = state or self.first
        for step in way:
            for half in [step] if " " in step else [f"{step} starts", f"{step} ends"]:
                state = dict(self.moves(state))[half]
        return state

    def turns(self, name):
        turns = [{}]
        for kind, what in self.chains[name].operations:
            if kind == "act":
                turns[-1].update(what)
            else:
                turns.append({})
        turns[-1].update({} if self.chains[name].puts else {"Done": True})
        return turns

    def oppose(self, one, other):
        pairs = product(self.turns(one), self.turns(other))
        return any(theirs.get(name, value) != value for mine, theirs in pairs for name, value in mine.items())

    def falsifies(self, one, other):
        terms = [term for kind, what in self.chains[other].operations if kind == "wait" for term in what]
        names = ("i0", "i1", "i2", "a", "b", "c", "d", "Done")
        for (name, wanted), turn in product(terms, self.turns(one)):
            value = self._brackets.get(name, lambda values, name=name: values[name])
            for bits in product((False, True), repeat=len(names)):
                before = dict(zip(names, bits, strict=True), p=50)
                if value(before) == wanted != value(before | turn):
                    return True
        return False

    def is_uncoordinated(self, state):
        held, running, _ = state
        return any(held & set(self.chains[name].puts) or held >= set(self.chains[name].takes) for name in running)

    def recovering(self, graph):
        return leading_to(graph, [state for state in graph if state[2] or state == self.first])

    def checks(self, graph):
        pairs = {pair for _, running, _ in graph for pair in permutations(running, 2)}
        return {
            "consistent": not any(self.oppose(*pair) for pair in pairs),
            "persistent": not any(self.falsifies(*pair) for pair in pairs),
            "irredundant": {name for _, running, _ in graph for name in running} == set(self.chains),
            "recoverable": len(self.recovering(graph)) == len(graph),
            "self_coordinated": not any(map(self.is_uncoordinated, graph)),
        }
