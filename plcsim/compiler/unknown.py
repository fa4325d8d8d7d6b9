"""Names that nothing declares: slips, what plcsim does not support, and what is in a file that was not given."""

import re

from plcsim.compiler.scope import Scope
from plcsim.errors import counted, did_you_mean, listing
from plcsim.ir.source import Span
from plcsim.ir.variables import FunctionBlock, Struct
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, spelling

_LARGER_CPUS = r"U?LINT|LWORD|LTIME|LTOD|LTIME_OF_DAY|LDT|DT|DATE_AND_TIME|S5TIME|ANY|POINTER|TIMER|COUNTER|BLOCK_\w+"
_REFUSALS = {
    rf"{_LARGER_CPUS}|(\w+_TO_)?({_LARGER_CPUS})(_TO_\w+)?|\w+_(LTIME|U?LINT)|IEC_U?L(TIMER|COUNTER)|BLKMOV|UBLKMOV|FILL"
    r"|(UN)?SCALE|TIME_TCK|S_(ODTS?|OFFDT|PULSE|PEXT|CU|CD|CUD)"
    r"|PROGRAM_ALARM|REF|[IQM][BWD]": "the S7-1200 does not have it",
    r"DB_ANY|UINT_TO_DB_ANY": "plcsim has DB_ANY only as an input of a FUNCTION, for DB_ANY_TO_UINT",
    r"VARIANT\w*|DB_ANY\w*|TYPEOF\w*|IS_ARRAY|IS_NULL|NOT_NULL|COUNTOFELEMENTS|MOVE_BLK_VARIANT|(DE)?SERIALIZE|NULL"
    r"|(READ|WRITE)_(BIG|LITTLE)|(READ|WRITE)(FROM|TO)ARRAYDBL?": "it works on Variant",
    r"MC_\w+|TO_\w+|PID_\w+|FILTER_\w+|CTRL_\w+|HSC_\w+|RAMPFUNCTION|POLYLINE|SPLITRANGE": "it is a technology block",
    r"T(CON|SEND|RCV|DISCON|USEND|URCV|MAIL|ADDR|DIAG)\w*|T_(RESET|DIAG|CONFIG)|MB_\w+|MODBUS_\w+|USS_\w+|GET|PUT|IP_V4"
    r"|(RD|WR)REC|DP(RD|WR)_DAT|(GET|SET)IO\w*|\w+_P2P|\w+_PTP|OPC_UA\w+|CONN_\w+|WWW": "it is for communication",
    r"HW_\w+|OB_\w+|EVENT_\w+|AOM_\w+|DB_(WWW|DYN)|PORT|PIP|RTM|SI_\w+|RD_SINFO|ERRORSTRUCT|GET_\w+|GET(BLOCK|SYMBOL|INSTANCE)\w+"
    r"|DEVICESTATES|MODULESTATES|LED|STP|INIT_RD|RECIPE\w+|DATALOG\w+|FILE\w+C"
    r"|(READ|WRIT)_DBL|(CREATE|DELETE|ATTR)_DB"
    r"|ATTACH|DETACH|\w+_[CDT]INT[L]?|(EN|DIS)_AIRT|WR_LOC_T|SET_TIMEZONE|GEN_USRMSG": "it belongs to the CPU's system",
    r"ATH|HTA|DEMUX|JOIN|SPLIT|S_COMP|S_MOVE|(GATHER|SCATTER)_BLK": "plcsim does not have it yet",
}
_MOST_GUESSES = 100
_FEW = 2


def refusal(name: str) -> str | None:
    """Why we do not support one of Siemens' own types or instructions, if `name` is one."""
    reason = next((reason for pattern, reason in _REFUSALS.items() if re.fullmatch(pattern, name.upper())), None)
    return reason and f"{name} is not supported: {reason}"


def report_unknown(scope: Scope, name: Tree, code: Code, message: str, fix: str | None, is_tag: bool = False) -> None:
    text, span = spelling(name), scope.span(name)
    if name.text.startswith('"'):
        # TIA Portal quotes what is declared in another file.
        if text.lower() not in map(str.lower, scope.globals.missing) or not is_tag:
            scope.globals.missing.setdefault(text, (span, is_tag))
    elif (reason := refusal(text)) and not name.text.startswith("#"):
        scope.report(Code.UNSUPPORTED, span, reason)
    else:
        scope.report(code, span, message, fix)


def report_undeclared(scope: Scope, name: Tree, is_tag: bool) -> None:
    fix = None if name.text.startswith('"') else _guess(scope, spelling(name))
    report_unknown(scope, name, Code.UNKNOWN_NAME, f"'{spelling(name)}' is not declared", fix, is_tag)


def report_missing(scope: Scope, has_tag_table: bool) -> None:
    """One message for each quoted name, however often it is used, and one for all tags if there is no tag table."""
    missing = scope.globals.missing
    guesses = {name: _guess(scope, name) for name in missing} if has_tag_table or len(missing) <= _FEW else {}
    tags: dict[str, Span] = {}
    for name, (span, is_tag) in missing.items():
        if is_tag and not has_tag_table and not guesses.get(name):
            tags[name] = span
        else:
            fix = guesses.get(name) or (
                None if is_tag else "export that block or type too, and give its file or folder"
            )
            scope.report(Code.UNKNOWN_NAME, span, f"'{name}' is not declared", fix)
    if tags:
        names = listing((f"'{name}'" for name in tags), "and", most=4)
        message = f"the tag table seems to be missing: nothing declares {counted(len(tags), 'tag')}, {names}"
        fix = "export the PLC tags from TIA Portal as .xlsx, .xml or .sdf, and put the file beside the sources"
        scope.report(Code.MISSING_TAGS, next(iter(tags.values())), message, fix)


def _guess(scope: Scope, wanted: str) -> str | None:
    scope.globals.guesses += 1
    if scope.globals.guesses > _MOST_GUESSES:
        return None
    visible = [*scope.locals.values(), *scope.globals.variables.values()]
    for variable in visible:
        struct = variable.type
        if isinstance(struct, Struct) and not isinstance(struct, FunctionBlock) and (member := struct.find(wanted)):
            return f"did you mean '{variable.name}.{member.name}'?"
    return did_you_mean(wanted, [*scope.names(), "TRUE", "FALSE"])
