"""The messages and fixes for slips in a TEST, a PROPERTY or an ASSUME."""

from collections.abc import Sequence

from plcsim.errors import closest
from plcsim.ir.source import Span

CHECK_WORDS = ("TEST", "PROPERTY", "ASSUME")

_STEP_WORDS = ("WAIT", "EXPECT", "FORCE", "RELEASE", "RESTART")
_CLAIMS = ("ALWAYS", "NEVER", "REACHABLE")
_RESPONSE = "write WHENEVER a THEN b, with WITHIN or FOR and a time at its end"
_NO_LOGIC = "a test only writes, waits and expects: put logic and variables in a PLANT"
_FOR_OPENERS = {
    **dict.fromkeys(("ASSERT", "CHECK", "VERIFY", "REQUIRE"), "did you mean 'EXPECT'?"),
    **dict.fromkeys(("SLEEP", "DELAY", "RUN", "AFTER"), "did you mean 'WAIT'?"),
    **dict.fromkeys(("SET", "RESET", "WRITE"), "write an assignment, as in Start := TRUE;"),
    **dict.fromkeys(("WITH", "WITHOUT", "NO"), "a test has the plant, unless WITHOUT PLANT follows its name"),
    **dict.fromkeys(("IF", "CASE", "VAR", "VAR_TEMP", "VAR_GLOBAL"), _NO_LOGIC),
    **dict.fromkeys(("FOR", "WHILE"), "a test's loop is REPEAT 3 TIMES ... END_REPEAT"),
    **dict.fromkeys(("BEGIN", ":", ";"), "leave it out"),
    "END": "did you mean 'END_TEST'?",
}

Fault = tuple[Span, str, str | None]


class Check:
    """What the tokens before a syntax error say about the check that it may be in."""

    def __init__(self, before: Sequence[Span], here: Span, expected: list[str]) -> None:
        self._here, self._expected, self._found = here, expected, here.text.upper()
        self._previous = before[-1] if before else here
        words = [token.text.upper() for token in before]
        start, self._test = 0, None
        for at, word in enumerate(words):
            if at == start + 1 and words[start] == "TEST" and word.startswith('"'):
                start, self._test = at + 1, before[start]
            elif word in (";", "PLANT", "BEGIN", "STARTUP") or word.startswith("END_"):
                start, self._test = at + 1, None if word == "END_TEST" else self._test
            elif word == "TIMES" and self._test and words[start] == "REPEAT" and at > start + 1:
                start = at + 1
        self._words = words[start:]
        """Of the statement so far."""
        self._opener = self._words[0] if self._words else ""

    def expected(self) -> list[str]:
        """Without what would make a step's keyword the name of a variable."""
        is_keyword = self._test and len(self._words) == 1 and self._opener in _STEP_WORDS
        return [token for token in self._expected if not (is_keyword and token in (":=", "["))]

    def fault(self, block_words: set[str]) -> Fault | None:
        """Where the usual message would mislead: a word that is no keyword here is taken for a variable's name."""
        word, previous, is_alone = self._opener, self._previous, len(self._words) == 1
        takes_for_name = is_alone and bool({":=", "Assignment"} & set(self._expected)) and self._found != "="
        if self._test is None:
            if takes_for_name and word in CHECK_WORDS:
                where = "only at the top level or in a PLANT; is the block above closed?"
                return previous, f"'{previous.text}' does not begin a statement here", f"{word} stands {where}"
            if takes_for_name and word in ("WAIT", "EXPECT"):
                return previous, f"'{previous.text}' does not begin a statement here", f"{word} stands only in a TEST"
            return None
        stray = previous if takes_for_name else self._here if "EXPECT" in self._expected else None
        if stray is None or word in _STEP_WORDS:
            return None
        upper = stray.text.upper()
        if "END_REPEAT" in self._expected and upper == "END_TEST":
            return stray, "expected END_REPEAT before 'END_TEST'", None
        if not upper or (upper in {*block_words, *CHECK_WORDS} and upper not in _FOR_OPENERS):
            return self._test, "this TEST is never closed", f"end it with END_TEST{self._before(stray)}"
        meant = closest(upper, (*_STEP_WORDS, "REPEAT", "END_TEST", "END_REPEAT"), cutoff=0.75)
        fix = _FOR_OPENERS.get(upper) or (f"did you mean '{meant}'?" if meant else None)
        if fix and (stray is self._here or self._found not in ("+=", "-=", "*=", "/=")):
            return stray, f"'{stray.text}' does not begin a step of a test", fix
        return None

    def fix(self) -> str | None:
        if "CheckNameText" in self._expected and self._found[:1] not in ('"', "\u201c", "\u201e"):
            return f'it needs a name for the reports, as in {self._previous.text} "the motor starts"'
        if self._test:
            return self._fix_in_test()
        if self._opener == "PROPERTY" and len(self._words) > 1 and self._words[1].startswith('"'):
            return self._fix_in_property()
        if self._opener == "ASSUME" and "Operator" in self._expected and self._words[1:2] not in ([":"], ["."]):
            is_prefixed = len(self._words) == 2 and (self._words[1] in _CLAIMS or self._words[1].startswith('"'))
            plain = "an ASSUME has only a condition, as in ASSUME NOT (AtTop AND AtBottom);"
            return plain if is_prefixed else self._fix_in_condition()
        if self._found in (*_STEP_WORDS, "END_TEST") and "TEST" in self._expected:
            return f'{self._found} stands only in a TEST "name" ... END_TEST'
        if self._found == "END_PROPERTY":
            return "a PROPERTY ends with its ';'"
        closer = next((token for token in self._expected if token.startswith("END_")), None)
        return f"is an {closer} missing above?" if closer and self._found in CHECK_WORDS else None

    def _before(self, stray: Span) -> str:
        return f", before line {stray.line}" if stray.text else ""

    def _fix_in_test(self) -> str | None:
        found, expected = self._found, self._expected
        match self._opener:
            case "WAIT" if found == "UNTIL":
                return "to wait for a condition, write EXPECT Ready WITHIN T#1m;"
            case "WAIT" if not closest(found, ("SCAN", "SCANS")):
                return "write WAIT T#5s; or WAIT 3 SCANS;"
            case "EXPECT" if found in ("WITHIN", "FOR"):
                return "an EXPECT has one WITHIN or one FOR: write two of them"
            case "EXPECT" if found in ("AFTER", "AT", "IN"):
                return "WAIT first, or give a limit with WITHIN"
            case "EXPECT":
                return self._fix_in_condition()
            case "REPEAT" if "TIMES" in expected:
                return _FOR_OPENERS["FOR"]
            case "FORCE" if found == ";" and ":=" in expected:
                return "give the value, as in FORCE Sensor := TRUE;"
            case "RESTART" | "RELEASE":
                return None
        if ":=" in expected and found != "=":
            return _NO_LOGIC if found == "(" else "a write is Name := value;"
        return None

    def _fix_in_property(self) -> str | None:
        found, claim = self._found, self._words[2] if len(self._words) > 2 else ""
        if not claim:
            if found in ("WHEN", "IF"):
                return "did you mean 'WHENEVER'?"
            if found == "EVENTUALLY":
                return "REACHABLE says that it can happen, and WHENEVER ... WITHIN that it does in time"
            return "leave it out" if found == ":" else None
        if claim in _CLAIMS:
            is_response = found in ("WITHIN", "FOR", "THEN", "IMPLIES", "=>") or self._is_arrow()
            return _RESPONSE if is_response else self._fix_in_condition()
        if self._words[-1] in _CLAIMS:
            return "after THEN comes only a condition, as in THEN NOT GreenB FOR T#2s"
        is_slip = closest(found, ("THEN", "WITHIN", "FOR")) not in (None, found)
        has_word = found.isidentifier() or found in (";", "=>") or self._is_arrow()
        is_about_form = has_word and not is_slip and ("Operator" in self._expected or self._is_arrow())
        return _RESPONSE if is_about_form else self._fix_in_condition()

    def _is_arrow(self) -> bool:
        return self._found == ">" and self._words[-1] == "-"

    def _fix_in_condition(self) -> str | None:
        if self._found == ":=":
            return "compare with ="
        is_list = self._found == "," and not self._words[-1].isdigit() and ")" not in self._expected
        return "join conditions with AND" if is_list else None
