"""Kinds of option that commands share."""

import ipaddress

import click

from plcsim.errors import BadValueError

_ORDER = "plcsim.order"


class TimeType(click.ParamType[int]):
    name = "time"

    def __init__(self, least: int = 0) -> None:
        self.least = least

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> int:
        from plcsim.sim.arguments import as_time

        try:
            time = as_time(value)
        except BadValueError as error:
            self.fail(str(error), param, ctx)
        if not self.least <= time < 1 << 50:
            self.fail(f"'{value}' is too long" if time > 0 else f"it has to be at least {self.least}ms", param, ctx)
        return time


class SpeedType(click.ParamType[float]):
    name = "speed"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> float:
        from plcsim.sim.arguments import as_speed

        try:
            return as_speed(value)
        except BadValueError as error:
            self.fail(str(error), param, ctx)


class AddressType(click.ParamType[str]):
    name = "address"

    def __init__(self, port_option: str) -> None:
        self.port_option = port_option

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        try:
            return "127.0.0.1" if value.lower() == "localhost" else str(ipaddress.ip_address(value.strip("[]")))
        except ValueError:
            self.fail(
                f"'{value}' is not an IP address, such as 127.0.0.1; the port goes in {self.port_option}", param, ctx
            )


class OrderedCommand(click.Command):
    """Remembers the order in which different options were given, which click's own result loses."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        _, _, order = self.make_parser(ctx).parse_args(list(args))
        ctx.meta[_ORDER] = [parameter.name for parameter in order]
        return super().parse_args(ctx, args)


def in_order_given(**repeated: tuple[str, ...]) -> list[tuple[str, str]]:
    """The values of an `OrderedCommand`'s repeatable options, each with its option's name."""
    values = {name: iter(given) for name, given in repeated.items()}
    return [(name, next(values[name])) for name in click.get_current_context().meta[_ORDER] if name in values]
