"""The commands that are typed at a virtual CPU while it runs."""

from plcsim.errors import BadValueError, counted, did_you_mean
from plcsim.ir.address import Area, parse_address
from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.tags import Tag, TagTable
from plcsim.ir.types import BIT_STRINGS, BOOL, Value
from plcsim.ir.values import accept, format_value
from plcsim.ir.variables import Variable
from plcsim.s7.runtime.source import is_runtime
from plcsim.s7.virtual.cpu import VirtualCpu
from plcsim.s7.virtual.server import Server
from plcsim.s7.wire import stretch_of

COMMANDS = {
    "stop": "go to STOP: the outputs go off, and clients can still read and write",
    "run": "go from STOP to RUN, with a warm restart",
    "power": "switch off and on: connections drop, and retentive data is kept",
    "putget on|off": "permit or refuse reads and writes",
    "set NAME=VALUE": "write a variable, or an address such as %I0.0 or %MW10",
    "get NAME": "print one",
    "status": "print the mode, the scans and the clients",
    "help": "print this list",
    "quit": "end",
}


class Switches:
    def __init__(self, server: Server) -> None:
        self._server, self._cpu = server, server.cpu
        self.has_quit = False

    def obey(self, line: str) -> str:
        """Gives the answer, once the command has taken effect. Raises `PlcsimError` for a bad one."""
        cpu = self._cpu
        match line.lower().split():
            case ["stop"]:
                cpu.stop()
            case ["run" | "start"]:
                cpu.start()
            case ["power"]:
                cpu.power_cycle()
            case ["putget", "on" | "off" as position]:
                cpu.put_get = position == "on"
            case ["set", _, *_]:
                return apply_setting(cpu, line.split(maxsplit=1)[1])
            case ["get", _, *_]:
                return _shown(cpu, _tag_named(cpu, line.split(maxsplit=1)[1].strip()))
            case ["help" | "?"]:
                return "\n".join(f"{usage:16}{meaning}" for usage, meaning in COMMANDS.items())
            case ["quit" | "exit"]:
                self.has_quit = True
                return ""
            case ["status"]:
                pass
            case [word, *_]:
                usages = {usage.split()[0]: usage for usage in COMMANDS}
                hint = f"write '{usages[word]}'" if word in usages else did_you_mean(word, usages)
                raise BadValueError(f"'{line.strip()[:40]}' is no command; {hint or 'help lists them'}")
            case _:
                return ""
        mode, put_get = "RUN" if cpu.is_running else "STOP", "on" if cpu.put_get else "off"
        return (
            f"{mode}, PUT/GET {put_get}, {counted(cpu.scans, 'scan')}, {counted(len(self._server.clients), 'client')}"
        )


def apply_setting(cpu: VirtualCpu, setting: str) -> str:
    """Writes `NAME=VALUE`, and gives the same for what is then stored."""
    name, equals, text = setting.partition("=")
    if not equals:
        raise BadValueError(f"'{setting.strip()}' is not NAME=VALUE")
    tag = _tag_named(cpu, name.strip())
    value = accept(tag, text.strip())
    with cpu.lock:
        store(cpu, tag, value)
        return _shown(cpu, tag)


def store(cpu: VirtualCpu, tag: Tag, value: Value) -> None:
    """A tag with an address in %I, %Q or %M need not be the program's own."""
    if not tag.address or tag.area is Area.DATA:
        cpu.write_tag(tag, value)
    elif tag.type is BOOL:
        cpu.write_bit(stretch_of(tag.address), tag.address.bit, value)
    else:
        cpu.write(stretch_of(tag.address), to_bits(value, tag.type).to_bytes(tag.type.bits // 8))


def stored(cpu: VirtualCpu, tag: Tag) -> Value:
    with cpu.lock:
        if tag.address and tag.area is not Area.DATA:
            return from_bits(int.from_bytes(cpu.read(stretch_of(tag.address))) >> tag.address.bit, tag.type)
        return cpu.simulator.snapshot([tag])[0]


def _tag_named(cpu: VirtualCpu, name: str) -> Tag:
    tags = cpu.simulator.program.tags
    if name.upper().startswith("%DB"):
        # The export's numbers and offsets are those that clients use, and may differ from the declared ones.
        found = (tag for tag in tags if str(cpu.layout.addresses.get(tag.path)) == name.upper())
        if tag := next(found, None):
            return tag
        raise BadValueError(f"no variable has the address {name}")
    if name not in tags and not name.startswith("%") and is_runtime(cpu.simulator.program):
        raise BadValueError(
            f"a downloaded program's names are not known here; use an address such as %I0.1 for '{name}'"
        )
    if name in tags or not name.startswith("%"):
        return tags[name]
    address = parse_address(name)
    return TagTable([Variable(str(address), BIT_STRINGS.get(address.bits, BOOL), address=address)]).everything[0]


def _shown(cpu: VirtualCpu, tag: Tag) -> str:
    return f"{tag.name}={format_value(stored(cpu, tag), tag.type)}"
