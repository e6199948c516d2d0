"""`launchplan`. Commands import what they need when they run, so that `--help` answers at once."""

import sys

import typer

from experiments.cli import planners, researchers
from experiments.cli.screen import say

app = typer.Typer(
    help="Plan production for a launcher integration plant, and compare the agents that do it.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for command in planners.plan, planners.advise, planners.what_if, planners.export, planners.init:
    app.command(rich_help_panel="For planners")(command)
for study in (
    researchers.evaluate,
    researchers.optimize,
    researchers.compare,
    researchers.bound,
    researchers.reproduce,
    researchers.bench,
):
    app.command(rich_help_panel="For researchers")(study)


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="launchplan")
    except Exception as error:
        from launch_env.errors import InputError, MissingExtraError

        if isinstance(error, OSError):
            say(f"Error: {error.strerror or error}" + (f": {error.filename}" if error.filename else ""))
        elif isinstance(error, MemoryError):
            say("Error: not enough memory. Ask for fewer episodes, or a smaller search.")
        elif isinstance(error, InputError | MissingExtraError):
            say(f"Error: {error}")
        else:
            raise
        sys.exit(1)
