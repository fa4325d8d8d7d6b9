"""The exceptions that users meet, and the "did you mean" that many of them carry."""

from collections.abc import Iterable
from difflib import get_close_matches


class PlcsimError(Exception):
    """A fault in what the user gave. Its text is complete enough to print with no traceback."""


class BadValueError(PlcsimError, ValueError):
    """A value that cannot be read, or that the variable cannot take."""


class UnknownNameError(PlcsimError, KeyError):
    """A name that the program does not declare."""

    def __str__(self) -> str:
        # KeyError would print the message in quotes.
        return str(self.args[0])


class WatchdogError(PlcsimError):
    """A scan or the start-up did not end. Its text names the line. No scan runs until a restart or a reload."""


class PlantError(PlcsimError):
    """A fault in the Python plant of `run --plant`. Its text names the line. The run cannot go on."""


class PlcError(PlcsimError):
    """A PLC could not be reached, or refused. Its text names the likely cause and the fix."""


def closest(word: str, candidates: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The candidate that `word` is most likely a slip for, whatever the case."""
    spellings = {candidate.lower(): candidate for candidate in candidates}
    word = word.lower()
    # Swapped letters score too low in a short word.
    swapped = [key for key in spellings if len(key) == len(word) and sorted(key) == sorted(word)]
    matches = get_close_matches(word, swapped, 1, 0.5) or get_close_matches(word, spellings, 1, cutoff)
    return spellings[matches[0]] if matches else None


def did_you_mean(word: str, candidates: Iterable[str]) -> str | None:
    match = closest(word, candidates)
    return f"did you mean '{match}'?" if match else None


def listing(words: Iterable[str], last: str = "or", most: int = 12) -> str:
    """`a, b or c`, cut short after `most` words."""
    items = list(words)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {last} {items[-1]}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
