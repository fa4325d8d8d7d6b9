"""Changes to a source. Most swap like for like, so that the result gets past the parser."""

import re
from itertools import pairwise

from fuzz.edits import NUMBERS, edit_text, on_text, rearranged

TYPES = """Bool Byte Word DWord SInt USInt Int UInt DInt UDInt Real LReal Time Char WChar String String[1] Date TOD DTL
    TON TP TOF TONR CTU CTUD R_TRIG IEC_TIMER"""
_CLASSES = [
    TYPES,
    "+ - * / MOD ** AND OR XOR & = <> < <= > >=",
    ":= += -= *= /= =>",
    "TRUE FALSE",
    "VAR VAR_INPUT VAR_OUTPUT VAR_IN_OUT VAR_TEMP",
    "EXIT CONTINUE RETURN",
    "ABS SQR SQRT LN EXP SIN ASIN TAN FRAC ROUND TRUNC CEIL FLOOR SWAP LEN NOT -",
    "MIN MAX SHL SHR ROL ROR CONCAT LEFT RIGHT FIND",
]
CLASSES = [each.split() for each in _CLASSES]
_BEFORE_AN_OPERAND = {*CLASSES[1], *CLASSES[2], "(", "[", ",", "IF", "WHEN", "NOT", "AFTER", "TO", "CASE", "WHILE"}
TIMES = "T#0ms T#1ms T#10ms T#-1s T#1.5s T#24d20h31m23s647ms T#-24d20h31m23s648ms T#25d"
ADDRESSES = "%I0.0 %Q0.0 %M0.0 %IB0 %QB0 %MB0 %IW0 %QW1 %MW0 %QD0 %MD1 %Q1023.7 %MD8188 %MD8190 %IW64:P %DB1 %DB1.DBW0"
TEXTS = "'' 'a' 'ab$'c' '$00' '$L' 'é' WSTRING#'🙂' D#1990-01-01 TOD#23:59:59.999 DTL#1970-01-01-00:00:00 BYTE#1 REAL#1"
_ODD_NAMES = [
    '"a b"',
    '"<&>"',
    '"1"',
    '"IF"',
    '"a.b"',
    '"(*"',
    '"ß"',
    '"İ"',
    '"\'"',
    '"\\"',
    '"{0}"',
    "_",
    "class",
    "Q",
]
_TOKEN = re.compile(
    r"""//.*|"[^"\n]*"|'[^'\n]*'|%\w+(?:\.\w+)*|\w+#[\w.:-]+|\d+(?:\.\d+)?|\w+|[:+*/<>-]=|<>|=>|->|\*\*|\s+|."""
)
_STATEMENTS = [
    "{name} := {term};",
    "{name} := {term};",
    "{name} := {term};",
    "IF {term} THEN {name} := {term}; END_IF;",
    "FOR {name} := {term} TO {term} BY {term} DO ; END_FOR;",
    "CASE {term} OF {number}..{number}: ; ELSE RETURN; END_CASE;",
    "REPEAT EXIT; UNTIL {term} END_REPEAT;",
    "{name}();",
    "{name}(IN := {term}, PT := {term});",
    "MOVE_BLK(IN := {name}[{term}], COUNT := {term}, OUT => {name}[{term}]);",
    "POKE(area := 16#83, dbNumber := 0, byteOffset := {term}, value := {term});",
]
_TERMS = [
    "({old} {operator} {term})",
    "({term} {operator} {old})",
    "{function}({old})",
    "{pair}({old}, {term})",
    "{type}_TO_{type}({old})",
    "LIMIT(MN := {term}, IN := {old}, MX := {term})",
    "SEL(G := {term}, IN0 := {old}, IN1 := {term})",
    "MUX(K := {term}, IN0 := {old}, IN1 := {term}, INELSE := {old})",
    "NORM_X(MIN := {term}, VALUE := {old}, MAX := {term})",
    "{old}[{term}]",
    "{old}.{member}",
    "{term}",
]
_MEMBERS = ["%X0", "%X31", "%B1", "%W0", "Q", "ET", "PT", "CV", "State", "Elapsed", "YEAR"]
_DECLARATIONS = ["Array[{number}..{number}] of {old}", "Array[0..1] of {old}", "Struct a : {old}; END_STRUCT"]
_DECLARATIONS += ["{old} := {term}", "{old}({number}..{number})"]


def _is_name(token):
    return bool(re.fullmatch(r'"[^"]+"|[^\W\d]\w*', token)) and not (token.isupper() and len(token) > 1)


def _alike(token, names):
    """The tokens that can stand where this one does."""
    if kinds := [each for each in CLASSES if token.upper() in map(str.upper, each)]:
        return kinds[0]
    if token[0].isdigit():
        return NUMBERS[:8] * 4 + NUMBERS
    if token[0] == "%":
        return ADDRESSES.split()
    if token[0] == "'" or "#" in token[1:]:
        return (TIMES if token.upper().startswith("T#") else TEXTS).split()
    return names if _is_name(token) else []


def _filled(pattern, old, names, rng):
    def part(match):
        terms = rng.choice(
            [names, names, [old], [old], [old], NUMBERS[:8], NUMBERS, TIMES.split(), TEXTS.split(), CLASSES[3]]
        )
        kinds = {"old": [old], "name": [old, rng.choice(names)], "term": terms, "number": _alike("0", names)}
        kinds |= {"type": CLASSES[0][:14], "operator": CLASSES[1], "function": CLASSES[6], "pair": CLASSES[7]}
        return rng.choice(kinds.get(match[1], _MEMBERS))

    return re.sub(r"\{(\w+)\}", part, pattern)


@on_text
def _edit_tokens(text, rng):
    tokens = _TOKEN.findall(text)
    code = [at for at, token in enumerate(tokens) if token.strip() and not token.startswith("//")]
    places = [at for at in code if _alike(tokens[at], ["x"])]
    if not places:
        return text
    before, following = dict(pairwise(reversed(code))), dict(pairwise(code))
    operands = [at for at in places if tokens[before.get(at, at)].upper() in _BEFORE_AN_OPERAND]
    operands = [at for at in operands if tokens[following.get(at, at)] not in (":=", "=>", "(", ".", "[")] or places
    types = [at for at in places if tokens[at] in CLASSES[0]] or places
    at = rng.choice(operands)
    names = [tokens[each] for each in operands if _is_name(tokens[each]) and abs(each - at) < 200] or ["x"]
    match rng.randrange(16):
        case 0:
            tokens = rearranged(tokens, rng)
        case 1:
            tokens[rng.choice(code)] = tokens[rng.choice(code)]
        case 2 | 3 | 4:
            old = tokens[rng.choice(places)]
            other = rng.choice(_alike(old, _ODD_NAMES))
            tokens = [other if token == old else token for token in tokens]
        case 5 | 6 if ends := [each for each in code if each > at and tokens[each] == ";"]:
            tokens[ends[0]] += " " + _filled(rng.choice(_STATEMENTS), rng.choice(names), names, rng)
        case 7:
            at = rng.choice(types)
            tokens[at] = _filled(rng.choice(_DECLARATIONS), tokens[at], names, rng)
        case 8 | 9 | 10:
            tokens[at] = _filled(rng.choice(_TERMS), tokens[at], names, rng)
        case _:
            at = rng.choice([at, rng.choice([each for each in places if not _is_name(tokens[each])] or places)])
            tokens[at] = rng.choice(_alike(tokens[at], names))
    return "".join(tokens)


def edit_source(data, rng):
    match rng.randrange(10):
        case 0:
            return edit_text(data, rng)
        case 1 | 2:
            return b"\n".join(rearranged(data.split(b"\n"), rng))
    return _edit_tokens(data, rng)
