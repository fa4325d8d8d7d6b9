"""The keys as the help and the bar beneath the panels name them, for a simulation and for a PLC."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Keys:
    groups: dict[str, dict[str, str]]
    """For the help."""
    footnote: str
    bar: tuple[dict[str, str], dict[str, str]]
    """Its two halves."""


KEYS = {
    "Time": {
        "space": "pause, or run on",
        "s": "a single scan",
        "n": "run to the next event",
        "+ -": "faster, slower",
        "r R": "warm restart; cold restart, which also resets retentive data",
    },
    "Variables": {
        "1 … 9 0": "toggle an input; a click does too",
        "tab, arrows": "choose a panel and a row",
        "enter": "edit the value, or toggle a Bool",
        "/": "find any variable, and watch it",
        "w": "watch the variable, or stop watching it",
        "f u U": "force it; release it; release all",
    },
    "Sequences": {
        "g": "start it, or let its next held step go; a click does too",
        "m": "single-step mode on, off",
        "c": "choose the sequence that these keys work",
    },
    "View": {
        "z Z": "fill the screen with the logic; with the chosen panel",
        "[ ]": "zoom the timing diagram in, out",
        "e p": "show or hide the source's warnings; the properties",
        "q": "quit",
    },
}

SIMULATION_KEYS = Keys(
    KEYS,
    "Saving the source reloads it.",
    (
        {
            "1-9": "input",
            "tab": "panel",
            "enter": "edit",
            "/": "find",
            "w": "watch",
            "f": "force",
            "u": "release",
            "z": "zoom",
        },
        {"space": "pause", "s": "scan", "n": "next event", "+/-": "speed", "r": "restart", "?": "help", "q": "quit"},
    ),
)

PLC_KEYS = Keys(
    {
        "Variables": {key: meaning for key, meaning in KEYS["Variables"].items() if key != "f u U"}
        | {"y": "confirm a write; a parameter's new value needs none"},
        "Sequences": KEYS["Sequences"],
        "View": {key: meaning for key, meaning in KEYS["View"].items() if key not in ("e p", "q")}
        | {"e": "show or hide the source's warnings", "q": "quit; the PLC runs on"},
    },
    "? marks a stale value, n/a one that this PLC does not show, ░ a gap.",
    (
        {"1-9": "input", "tab": "panel", "enter": "edit", "/": "find", "w": "watch", "z": "zoom"},
        {"?": "help", "q": "quit"},
    ),
)
