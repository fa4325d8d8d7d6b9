"""A random program in any notation, with its outside writes."""

from random_circuit import random_circuit, random_writes
from random_ladder import RandomLadder
from random_net import RandomNet
from random_pralu import RandomAlgorithm
from random_programs import RandomProgram
from random_sequence import RandomSequence

NOTATIONS = ["fsm", "ladder", "circuit", "net", "pralu", "sequence"]


def random_source(notation, seed, scans, in_block):
    """Its text, and writes as (time, name, value) for that many scans of 10 ms."""
    if notation == "circuit":
        return random_circuit(seed, most_coils=3).text(in_block=in_block), random_writes(seed, scans)
    if notation == "fsm":
        made = RandomProgram(seed)
        return made.text, [(time, name, value) for time, _, name, value in made.disturbances(scans * 10)]
    made = {"ladder": RandomLadder, "net": RandomNet, "pralu": RandomAlgorithm, "sequence": RandomSequence}[notation]
    made = made(seed, in_block=in_block)
    return made.text, list(made.writes(scans if notation == "ladder" else scans * 10))
