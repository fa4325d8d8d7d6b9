"""`--web` and the options that go with it, on `run`, `serve` and `monitor`."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import click

from plcsim.cli.options import AddressType, OrderedCommand

DEFAULT_PORT = 8102

_LIKE_A_PORT = re.compile(r"[0-9]+|(localhost|[0-9]+(\.[0-9]+){3})?:[0-9]+|[0-9]+(\.[0-9]+){3}")


@dataclass(frozen=True)
class WebOptions:
    port: int
    bind: str
    names: tuple[str, ...]
    allows_writes: bool | None
    """None leaves it to the command."""
    mimic: Path | None


class WebCommand(OrderedCommand):
    """What follows `--web` is its port only if it looks like one, so a source may follow too."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        options = [
            f"--web={DEFAULT_PORT}" if word == "--web" and not _LIKE_A_PORT.fullmatch(following) else word
            for word, following in zip_longest(args[:end], args[1:end], fillvalue="")
        ]
        return super().parse_args(ctx, options + args[end:])


class _PortType(click.ParamType[int]):
    name = "port"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> int:
        if not (re.fullmatch("[0-9]{1,5}", value) and int(value) < 65536):
            self.fail(f"'{value}' is not a port from 0 to 65535; an address goes in --web-bind", param, ctx)
        return int(value)


class _NameType(click.ParamType[str]):
    name = "name"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        if not re.fullmatch(r"[A-Za-z0-9._-]+", value):
            self.fail(f"'{value}' is not a host name such as bench.local, with no http:// and no port", param, ctx)
        return value


_OPTIONS = [
    click.option(
        "--web", type=_PortType(), metavar="[PORT]", help=f"Serve the browser panel. Default port: {DEFAULT_PORT}."
    ),
    click.option("--web-bind", type=AddressType("--web"), metavar="ADDRESS", help="Where. Default: 127.0.0.1."),
    click.option("--web-host", type=_NameType(), multiple=True, metavar="NAME", help="A further name to answer to."),
    click.option("--web-read-only", is_flag=True, help="The panel changes nothing. The default for monitor."),
    click.option("--web-writes", is_flag=True, help="The panel may write. The default for run and serve."),
    click.option(
        "--mimic", type=click.Path(path_type=Path), metavar="FILE", help="An SVG. Default: mimic.svg beside SRC."
    ),
]


def web_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives `web: WebOptions | None`."""

    @functools.wraps(command)
    def with_web(
        web: int | None,
        web_bind: str | None,
        web_host: tuple[str, ...],
        web_read_only: bool,
        web_writes: bool,
        mimic: Path | None,
        **others: object,
    ) -> None:
        given = {
            "--web-bind": web_bind,
            "--web-host": web_host,
            "--web-read-only": web_read_only,
            "--web-writes": web_writes,
            "--mimic": mimic,
        }
        if web is None and (stray := next((option for option, value in given.items() if value), None)):
            raise click.UsageError(f"{stray} is for the browser panel: add --web")
        if web_read_only and web_writes:
            raise click.UsageError("give --web-read-only or --web-writes, not both")
        writes = web_writes if web_writes or web_read_only else None
        command(
            web=None if web is None else WebOptions(web, web_bind or "127.0.0.1", web_host, writes, mimic), **others
        )

    decorated: Callable[..., None] = with_web
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated
