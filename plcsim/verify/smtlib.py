"""Terms as SMT-LIB text. It holds numbers and our own names alone, and nothing that a user wrote."""

from collections.abc import Sequence

from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.types import Value
from plcsim.verify.terms import REALS, Form, Sort, Term, in_order

_FORMATS = {Sort.SINGLE: "8 24", Sort.DOUBLE: "11 53"}
_ROUNDINGS = {"ROUND": "RNE", "TRUNC": "RTZ", "CEIL": "RTP", "FLOOR": "RTN"}
_ROUNDED = ("add", "sub", "mul", "div", "sqrt")
_PLAIN = {Form.NOT: "not", Form.AND: "and", Form.OR: "or", Form.IF: "ite", Form.SAME: "="}
_ON_INTEGERS = {Form.AT_MOST: "<=", Form.ADD: "+"}
_ON_VECTORS = {Form.ADD: "bvadd", Form.MULTIPLY: "bvmul", Form.DIVIDE: "bvsdiv", Form.MODULO: "bvsrem"}


class Integers:
    """For linear arithmetic, which is what the solver finds invariants in."""

    for_runs = ""
    """Settings for a solver whose answers are replayed, and never taken as proof."""

    def sort(self, term: Term) -> str:
        return "Bool" if term.sort is Sort.BOOL else "Int"

    def literal(self, value: Value, like: Term) -> str:
        if like.sort is Sort.BOOL:
            return "true" if value else "false"
        return _integer(value)

    def value(self, text: str, like: Term) -> Value:
        """Reads what the solver has printed."""
        return text == "true" if like.sort is Sort.BOOL else int(text.strip("()").replace(" ", ""))

    def in_range(self, term: Term, name: str) -> str:
        if term.sort is not Sort.WHOLE:
            return "true"
        return f"(<= {_integer(term.range.low)} {name}) (<= {name} {_integer(term.range.high)})"

    def equal(self, variable: Term, name: str, term: Term, text: str) -> str:
        return f"(= {name} {text})"

    def total_at_most(self, names: Sequence[str], like: Term, most: int) -> str:
        return f"(<= (+ 0 {' '.join(names)}) {most})"

    def within_lets(self, roots: Sequence[Term], names: dict[Term, str]) -> tuple[str, str]:
        """The text to put before and after a formula about the roots. `names` has the variables, and gains the rest."""
        lets: list[str] = []
        for term in in_order(roots):
            if term.is_constant:
                names[term] = self.literal(term.data, term)
            elif term not in names:
                text = self._operation(term, [names[each] for each in term.arguments])
                names[term] = f"t{len(lets)}"
                lets.append(f"(let (({names[term]} {text}))\n")
        return "".join(lets), ")" * len(lets)

    def _operation(self, term: Term, texts: list[str]) -> str:
        form, data = term.form, term.data
        if name := _PLAIN.get(form) or _ON_INTEGERS.get(form):
            return f"({name} {' '.join(texts)})"
        match form:
            case Form.SCALE:
                return f"(* {_integer(data)} {texts[0]})"
            case Form.FLOOR:
                return f"(div {texts[0]} {data})"
            case Form.BIT:
                return f"(>= (mod {texts[0]} {2 << data}) {1 << data})"
            case Form.BITS:
                weights = [1 << at for at in range(len(texts))]
                weights[-1] *= -1 if data else 1
                parts = (f"(ite {text} {_integer(weight)} 0)" for text, weight in zip(texts, weights, strict=True))
                return f"(+ 0 {' '.join(parts)})"
            case Form.CHOICE:
                return self._choice(term, texts)
        assert form is Form.KNOWN
        return texts[0]

    def _choice(self, term: Term, texts: list[str]) -> str:
        *others, last = (self.literal(value, term) for value in term.data)
        return (
            "".join(f"(ite {text} {value} " for text, value in zip(texts, others, strict=False))
            + last
            + ")" * len(others)
        )


class Vectors(Integers):
    """For everything. A whole number is a signed vector of as many bits as its range needs."""

    # z3's newer core is ten times as fast on Reals when it is asked again and again.
    for_runs = "(set-option :sat.smt true)"

    def sort(self, term: Term) -> str:
        if term.sort in REALS:
            return f"(_ FloatingPoint {_FORMATS[term.sort]})"
        return "Bool" if term.sort is Sort.BOOL else f"(_ BitVec {term.range.width})"

    def literal(self, value: Value, like: Term) -> str:
        if type := REALS.get(like.sort):
            return f"((_ to_fp {_FORMATS[like.sort]}) {_vector(to_bits(value, type), type.bits)})"
        return _vector(value, like.range.width) if like.sort is Sort.WHOLE else super().literal(value, like)

    def value(self, text: str, like: Term) -> Value:
        words = text.strip("()").split()
        if like.sort in REALS and words[0] == "_":
            return float({"NaN": "nan", "+zero": "0", "-zero": "-0", "+oo": "inf", "-oo": "-inf"}[words[1]])
        digits = "".join(_binary(word) for word in words if word.startswith("#"))
        if like.sort in REALS:
            return from_bits(int(digits, 2), REALS[like.sort])
        return int(digits, 2) - (int(digits[0]) << len(digits)) if digits else super().value(text, like)

    def in_range(self, term: Term, name: str) -> str:
        if term.sort is not Sort.WHOLE:
            return "true"
        low, high = (self.literal(end, term) for end in term.range[:2])
        return f"(bvsle {low} {name}) (bvsle {name} {high})"

    def equal(self, variable: Term, name: str, term: Term, text: str) -> str:
        return f"(= {name} {_resized(text, term, variable.range.width)})"

    def total_at_most(self, names: Sequence[str], like: Term, most: int) -> str:
        width = like.range.width + len(names).bit_length()
        parts = " ".join(_resized(name, like, width) for name in names)
        return f"(bvsle (bvadd {_vector(0, width)} {parts}) {_vector(most, width)})"

    def _operation(self, term: Term, texts: list[str]) -> str:
        form, data, arguments, width = term.form, term.data, term.arguments, term.range.width
        widest = max(each.range.width for each in arguments)

        def sized(bits: int) -> str:
            return " ".join(_resized(text, each, bits) for text, each in zip(texts, arguments, strict=True))

        match form:
            case Form.REAL:
                return _on_reals(term, texts)
            case Form.SAME | Form.AT_MOST:
                return f"({_PLAIN.get(form, 'bvsle')} {sized(widest)})"
            case Form.KNOWN:
                return sized(width)
            case Form.ADD | Form.MULTIPLY:
                return f"({_ON_VECTORS[form]} {sized(width)})"
            case Form.SCALE:
                return f"(bvneg {sized(width)})" if data == -1 else f"(bvmul {_vector(data, width)} {sized(width)})"
            case Form.FLOOR:
                wide = max(widest, data.bit_length()) + 2
                number, divisor = sized(wide), _vector(data, wide)
                if data.bit_count() == 1:
                    return _from_width(f"(bvashr {number} {_vector(data.bit_length() - 1, wide)})", wide, width)
                lowered = (
                    f"(ite (bvslt {number} {_vector(0, wide)}) (bvsub {number} {_vector(data - 1, wide)}) {number})"
                )
                return _from_width(f"(bvsdiv {lowered} {divisor})", wide, width)
            case Form.DIVIDE | Form.MODULO:
                result = _from_width(f"({_ON_VECTORS[form]} {sized(widest + 1)})", widest + 1, width)
                return f"(ite (= {texts[1]} {self.literal(0, arguments[1])}) {_vector(0, width)} {result})"
            case Form.BIT:
                return f"(= ((_ extract {data} {data}) {texts[0]}) #b1)"
            case Form.BITS:
                bits = [*(["#b0"] * (not data)), *(f"(ite {text} #b1 #b0)" for text in reversed(texts))]
                return f"(concat {' '.join(bits)})" if len(bits) > 1 else bits[0]
            case Form.CHOICE:
                return self._choice(term, texts)
        return f"({_PLAIN[form]} {sized(width)})"


def _on_reals(term: Term, texts: list[str]) -> str:
    name, operands = term.data, " ".join(texts)
    if name == "from":
        return f"((_ to_fp {_FORMATS[term.sort]}) RNE {operands})"
    if name not in _ROUNDINGS:
        return f"(fp.{name} {'RNE ' * (name in _ROUNDED)}{operands})"
    # From this size on, the lowest 32 bits of a Real's whole number are zero. So they are for NaN.
    bits = 58 if term.arguments[0].sort is Sort.SINGLE else 87
    limit = Vectors().literal(2.0 ** (bits - 2), term.arguments[0])
    pattern = f"((_ extract 31 0) ((_ fp.to_sbv {bits}) {_ROUNDINGS[name]} {operands}))"
    return f"(concat #b0 (ite (fp.lt (fp.abs {operands}) {limit}) {pattern} {_vector(0, 32)}))"


def _integer(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


def _vector(value: int, width: int) -> str:
    return f"(_ bv{value % (1 << width)} {width})"


def _binary(word: str) -> str:
    return word[2:] if word[1] == "b" else f"{int(word[2:], 16):0{4 * len(word[2:])}b}"


def _resized(text: str, term: Term, width: int) -> str:
    return _from_width(text, term.range.width, width) if term.sort is Sort.WHOLE else text


def _from_width(text: str, width: int, wanted: int) -> str:
    if wanted == width:
        return text
    return f"((_ sign_extend {wanted - width}) {text})" if wanted > width else f"((_ extract {wanted - 1} 0) {text})"
