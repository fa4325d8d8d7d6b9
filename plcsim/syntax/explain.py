"""Turning the place where the parser stopped, and the tokens it would have taken, into a message."""

import re
import unicodedata

from plcsim.errors import closest, listing
from plcsim.ir.source import Source, Span
from plcsim.syntax.codes import Code
from plcsim.syntax.explain_checks import Check
from plcsim.syntax.explain_circuit import fix_in_wire
from plcsim.syntax.explain_ladder import fix_in_rung, is_between_elements, last_rung
from plcsim.syntax.explain_net import NET_WORDS, net_fix
from plcsim.syntax.explain_pralu import chain_fix, chain_token, chain_words, is_in_chain
from plcsim.syntax.explain_sequence import sequence_fix

Explanation = tuple[Code, Span, str, str | None]

_TOKEN = re.compile(r"""[#%]?\w+(?:#[\w.]+)?|"[^"\n]*"|'[^'\n]*'|:=|=>|->|<=|>=|<>|\.\.|[-+*/=!]=|&&|\|\||\S""")
_COMMENT_OR_TOKEN = re.compile(r"""(//[^\n]*|\(\*.*?\*\)|/\*.*?\*/)|"[^"\n]*"|'[^'\n]*'|\w+|\S""", re.DOTALL)
_SIGN = re.compile(r":=|=>|->|\.\.|[^\w\s]")

_TOKEN_WORDS = {
    "NameText": "a name",
    "AddressText": "an address like %I0.0",
    "Operator": "an operator",
    "Colon": "':'",
    "EndRegion": "END_REGION",
    "CheckNameText": 'a name in "double quotes"',
    "Text": "text in 'single quotes'",
}
_UNSUPPORTED = ("NAMESPACE",)
_STATEMENT_STARTS = {"IF", "CASE", "FOR", "WHILE", "REPEAT", "EXIT", "CONTINUE", "RETURN", "GOTO", "RegionText"}
_BLOCKS = (
    "VAR_GLOBAL",
    "DATA_BLOCK",
    "ORGANIZATION_BLOCK",
    "FUNCTION_BLOCK",
    "FUNCTION",
    "STARTUP",
    "FSM",
    "CIRCUIT",
    "NET",
    "LADDER",
    "PRALU",
    "SEQUENCE",
    "PLANT",
)
_NOTATIONS = _BLOCKS[_BLOCKS.index("FSM") : _BLOCKS.index("PLANT")]
_BLOCK_WORDS = {
    *_BLOCKS,
    *(f"END_{word}" for word in (*_BLOCKS[1:], "VAR", "IF", "CASE", "DO", "FOR", "WHILE", "REGION")),
}
_OPERATOR_WORDS = ("AND", "OR", "XOR", "NOT", "MOD", "TO", "BY", "OF", "AT", "RETAIN", "CONSTANT")
_OTHER_LANGUAGES = {"==": "=", "!=": "<>", "&&": "AND", "||": "OR", "|": "OR", "!": "NOT", "%": "MOD", "^": "**"}
# What is right in other PLC languages, by the word that was found and one that was expected there.
_HABITS = {
    ("VAR", "VAR_GLOBAL"): "outside a block, variables are declared in VAR_GLOBAL",
    (
        "PROGRAM",
        "VAR_GLOBAL",
    ): "SCL that runs in every scan stands in ORGANIZATION_BLOCK Main ... END_ORGANIZATION_BLOCK",
    ("AT", ":="): "the address comes before the type, as in Start AT %I0.0 : Bool;",
    ("END_STATE", "END_FSM"): "leave it out: a state ends at the next STATE, or at END_FSM",
    ("IF", "END_FSM"): "a transition is WHEN condition GOTO state; and statements stand in ON SCAN DO ... END_DO",
}
_LOOKALIKES = dict.fromkeys("\u201c\u201d\u201e", '"') | dict.fromkeys("\u2018\u2019", "'")
_LOOKALIKES |= dict.fromkeys("\u2013\u2014\u2212", "-") | {"\uff1b": ";", "\u037e": ";", "\u2026": ".."}


def explain(source: Source, position: int, expected: list[str]) -> Explanation:
    text = source.text
    match = _TOKEN.match(text, position)
    found = match[0] if match else ""
    before = _tokens_before(source, position)
    previous = before[-1] if before else Span(source, 0, 0)
    here = Span(source, position, position + len(found)) if found else Span(source, previous.end, previous.end)

    opener = position - 1 if text.startswith(("(*", "/*"), max(position - 1, 0)) and found[:1] == "*" else position
    if text.startswith(("(*", "/*"), opener):
        closer = "*)" if text[opener] == "(" else "*/"
        return Code.SYNTAX, Span(source, opener, opener + 2), "this comment is never closed", f"end it with {closer}"

    rung, open_do = last_rung([*before, here])
    if open_do:
        return Code.SYNTAX, open_do, "this DO is never closed", "end it with END_DO"

    ends_here = ";" in expected and not {"IF", "OUTPUT", "FSM", "REQUIRE", "EXPECT"} & set(expected)
    if ends_here and (not found or previous.line < here.line):
        return Code.SYNTAX, Span(source, previous.end, previous.end), f"expected ';' after '{previous.text}'", None

    keywords = [token for token in expected if re.fullmatch("[A-Z_]+", token)]
    if is_in_chain(here, expected):
        here = chain_token(here)
        message = f"expected {chain_words(expected)}, but found {_describe(here.text)}"
        return Code.SYNTAX, here, message, chain_fix(here, previous, expected) or _fix(here.text, [], keywords)

    check = Check(before, here, expected)
    if fault := check.fault(_BLOCK_WORDS):
        return Code.SYNTAX, *fault
    expected = check.expected()

    if construct := _unsupported(found, previous, expected):
        return Code.UNSUPPORTED, construct[0] or here, construct[1], None

    if "AT" in expected and ":" in expected and previous.text.upper() in _BLOCK_WORDS:
        return Code.SYNTAX, previous, f"expected END_VAR before '{previous.text}'", None
    in_sequence = sequence_fix(before, here, expected)
    if "Assignment" in expected and (meant := in_sequence or _misspelt_keyword(previous.text, found)):
        return Code.SYNTAX, previous, f"'{previous.text}' does not begin a statement here", meant

    message = f"expected {listing(_in_words(expected, keywords))}, but found {_describe(found)}"
    fix = (
        in_sequence
        or check.fix()
        or _fix_from_context(here, expected)
        or fix_in_rung(rung, expected)
        or fix_in_wire(before, here, expected)
        or net_fix(here, previous, expected)
        or _fix_of_habit(found.upper(), expected)
    )
    return Code.SYNTAX, here, message, fix or _fix(found, expected, keywords)


def _fix_from_context(here: Span, expected: list[str]) -> str | None:
    text = here.source.text
    address = re.search(r"\b[IQM][0-9]+\.?$", text[max(here.start - 12, 0) : here.start], re.IGNORECASE)
    if address and (bit := re.match(r"\.?[0-7]\b", text[here.start : here.start + 3])):
        return f"an address is written %{address[0]}{bit[0]}"
    if "OUTPUT" in expected and re.match(r"[^;\n]*:=", text[here.start : here.start + 200]):
        return "in a state, set a Bool with OUTPUT, or put the assignment in ON ENTRY DO ... END_DO"
    nested = [*re.finditer(r"\bELSE[ \t]+IF\b", text[: here.start], re.IGNORECASE)]
    if nested and "END_IF" in expected and here.text.upper() in _BLOCK_WORDS:
        line = Span(here.source, nested[-1].start(), nested[-1].end()).line
        return f"ELSE IF at line {line} opens a second IF, which needs its own END_IF: did you mean ELSIF?"
    return None


def _fix_of_habit(found: str, expected: list[str]) -> str | None:
    return next((fix for (word, due), fix in _HABITS.items() if word == found and due in expected), None)


def _tokens_before(source: Source, position: int) -> list[Span]:
    matches = _COMMENT_OR_TOKEN.finditer(source.text, 0, position)
    return [Span(source, *match.span()) for match in matches if not match[1]]


def _unsupported(found: str, previous: Span, expected: list[str]) -> tuple[Span | None, str] | None:
    if found.upper() in _UNSUPPORTED and "FSM" in expected:
        return None, f"{found.upper()} is not supported yet"
    if previous.text.upper() in _UNSUPPORTED and "Assignment" in expected:
        return previous, f"{previous.text.upper()} is not supported yet"
    line = previous.source.line_text(previous.line).partition("//")[0]
    if re.search(r"%[IQM][XBWD]?\(", line, re.IGNORECASE):
        return previous, "an address with an index in brackets is not supported: the S7-1200 has PEEK and POKE for it"
    if previous.text.upper() == "NETWORK" and "Assignment" in expected:
        return previous, "this block is written in STL, which the S7-1200 does not have"
    if (
        previous.text.upper() == "REF_TO"
        or found.startswith("?")
        or (found == "^" and "[" in expected and "Operator" not in expected)
    ):
        return None, "references are not supported: the S7-1200 does not have them"
    return None


def _misspelt_keyword(word: str, found: str) -> str | None:
    """A word that is no keyword is taken for the name of a variable, so the parser stops only after it."""
    upper = word.upper()
    if upper in ("STATE", "INITIAL", "WHEN", "AFTER", "OUTPUT", "END_FSM", *NET_WORDS) and found != "=":
        return "is an END_DO missing above?"
    if upper in _NOTATIONS:
        where = "only at the top level, in a PLANT, or directly in a FUNCTION_BLOCK"
        return f"a {upper} stands {where}; or is the block above closed?"
    if upper in _BLOCK_WORDS:
        return "is the block above closed?"
    if upper in ("ELSEIF", "ELIF"):
        return "did you mean 'ELSIF'?"
    closers = (
        "END_IF",
        "END_CASE",
        "END_FOR",
        "END_WHILE",
        "END_REGION",
        "END_DO",
        "END_ACTION",
        "END_STARTUP",
        "END_ORGANIZATION_BLOCK",
    )
    meant = closest(word, ("IF", "ELSIF", "ELSE", "CASE", "BEGIN", *closers), cutoff=0.8)
    if upper == "END":
        meant = closest(f"END_{found}", closers)
    return f"did you mean '{meant}'?" if meant and found != "=" else None


def _in_words(expected: list[str], keywords: list[str]) -> list[str]:
    if is_between_elements(expected):
        return ["a contact", "a coil", "a box", "'{'", "DO", *(f"'{sign}'" for sign in "|};" if sign in expected)]
    groups = []
    covered: set[str] = set()
    if "IF" in expected:
        groups.append("a statement")
        covered |= {*_STATEMENT_STARTS, "NameText", "AddressText", ";"}
    if "EXPECT" in expected:
        groups.append("an assignment")
        covered |= {"NameText", "AddressText", "WITHOUT"}
    if "LiteralText" in expected:
        groups.append("a CASE label" if "END_CASE" in expected else "a value")
        covered |= {"NameText", "AddressText", "("}
    if "Operator" in expected or "+" in expected:
        # After a name, the start of a call is possible but seldom meant.
        covered.add("(")
    if "Assignment" in expected:
        groups += [] if "Operator" in expected else ["':='"]
        covered |= {"Colon", "Assignment"}
    # An index or an attribute is seldom what is missing, but a wire's contact may be.
    if len(expected) > 1 and not ({"[", "(", "NameText"} <= set(expected) and "." not in expected):
        covered |= {"[", "{"}
    if keywords:
        # A ';' after a block is allowed, but never what is missing.
        covered.add(";")
    tokens = [token for token in dict.fromkeys(expected) if token not in covered]
    signs = [f"'{token}'" for token in tokens if _SIGN.fullmatch(token)]
    words = [_TOKEN_WORDS[token] for token in tokens if token in _TOKEN_WORDS]
    return [*groups, *signs, *(token for token in tokens if token in keywords), *words] or ["something else"]


def _describe(found: str) -> str:
    if not found:
        return "the end of the file"
    if len(found) == 1 and not (found.isascii() and found.isprintable()) and not found.isalnum():
        return f"the character U+{ord(found):04X} ({unicodedata.name(found, 'unprintable').lower()})"
    return found if found[0] == "'" and len(found) > 1 else f"'{found[:40]}'"


def _fix(found: str, expected: list[str], keywords: list[str]) -> str | None:
    if found in _LOOKALIKES:
        return f"a word processor may have put it there: write {_LOOKALIKES[found]}"
    if found == "=" and {":=", "Assignment"} & set(expected):
        return "assign with :="
    if found == ":=" and "Operator" in expected:
        return "end the statement before this one with ';'" if ";" in expected else "compare with ="
    if found in _OTHER_LANGUAGES:
        return f"SCL writes this as {_OTHER_LANGUAGES[found]}"
    if found == "'":
        return "a string must end on its line; a quote within it is written $'"
    if found == '"':
        return "a quoted name must end on its line, and may not be empty"
    if found == "," and "Operator" in expected:
        return "a number has a decimal point, never a comma"
    if not found.isidentifier():
        return None
    closer = next((keyword for keyword in keywords if keyword.startswith("END_")), None)
    if closer and found.upper() in _BLOCK_WORDS:
        return f"is an {closer} missing above?"
    if meant := closest(found, keywords):
        return f"did you mean '{meant}'?"
    if (
        "NameText" in expected
        and "LiteralText" not in expected
        and ("IF" not in expected or found.upper() in _OPERATOR_WORDS)
    ):
        return f'{found.upper()} is a keyword; to use it as a name, put it in quotes: "{found}"'
    return None
