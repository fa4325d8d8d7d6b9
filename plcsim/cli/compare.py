"""`plcsim compare`. It lends a project plcsim's own Python, which is not on the PATH after `pipx install`."""

import click

from plcsim.cli.examples import COMPARISON, folder_or_example
from plcsim.errors import PlcsimError

EXAMPLES = """\b
Examples:
  plcsim compare adaptive_traffic
  plcsim compare adaptive_traffic --help
  plcsim compare adaptive_traffic --days 1 --load 1.2
"""


@click.command(
    short_help="Run a project's comparison of controllers.",
    epilog=EXAMPLES,
    context_settings={"allow_interspersed_args": False},
)
@click.argument("project", metavar="DIR")
@click.argument("options", nargs=-1, type=click.UNPROCESSED, metavar="[ITS OPTIONS]")
def compare(project: str, options: tuple[str, ...]) -> None:
    """Run the comparison that the project in DIR, or a shipped example, has in its compare.py.

    That file is ordinary Python. What follows DIR goes to it.
    """
    from plcsim.sim.plant_errors import plant_error
    from plcsim.sim.python_plant import executed
    from plcsim.syntax.files import read_text

    file = folder_or_example(project) / COMPARISON
    if not file.is_file():
        raise PlcsimError(f"{project}: this is no folder with a {COMPARISON}; the example adaptive_traffic has one")
    text = read_text(file)
    try:
        command = vars(executed(text, file)).get("compare")
        if not isinstance(command, click.Command):
            raise PlcsimError(f"{file}: there is no click command 'compare'")
        name = f"{click.get_current_context().command_path} {project}"
        with command.make_context(name, list(options)) as context:
            command.invoke(context)
    except (click.ClickException, click.exceptions.Exit, click.Abort, PlcsimError, OSError):
        raise
    except Exception as raised:
        raise plant_error(raised, file) or raised from raised
