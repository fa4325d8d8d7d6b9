"""What `plcsim serve --map` says: the address at which clients find each variable."""

import click

from plcsim.cli.columns import columns
from plcsim.ir.address import Area
from plcsim.ir.source import printable
from plcsim.ir.types import Kind
from plcsim.ir.values import show_range
from plcsim.s7.virtual import VirtualCpu


def show_map(cpu: VirtualCpu) -> None:
    layout, rows = cpu.layout, [["address", "name", "type", "values"]]
    placed = [(layout.addresses[tag.path], tag) for tag in cpu.simulator.program.tags if tag.path in layout.addresses]
    placed.sort(key=lambda each: (list(Area).index(each[0].area), each[0].db, each[0].byte, each[0].bit))
    for address, tag in placed:
        states = ", ".join(f"{number} {label}" for number, label in enumerate(tag.type.labels))
        values = show_range(tag.limits, tag.type) if tag.limits else states
        rows.append([str(address), tag.name, "Int" if tag.type.kind is Kind.STATE else tag.type.name, values])
    blocks = [["block", "name", "bytes"]] + [
        [f"%DB{db}", block.name, "optimized, so out of reach" if block.size is None else str(block.size)]
        for db, block in sorted(layout.blocks.items())
    ]
    click.echo(
        "\n\n".join(columns([[printable(cell) for cell in row] for row in table], "") for table in (blocks, rows))
    )
