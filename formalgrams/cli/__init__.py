"""The `formalgrams` command. Each subcommand is one module, and holds no logic of its own."""

from __future__ import annotations

import importlib
import os
import pkgutil
import sys
import warnings
from typing import Any

import click

from formalgrams import __version__
from formalgrams.cli._writing import note
from formalgrams.errors import FormalgramsError, GrammarWarning
from formalgrams.parsing.parser import IS_COMPILED

_CHART = "compiled chart" if IS_COMPILED else "Python chart; the compiled one is not built"


class _Commands(click.Group):
    """Finds each command in the module of its name, and turns errors into a message and exit status 2."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(
            module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")
        )

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = getattr(importlib.import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("always", GrammarWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting would flush again
                ctx.exit(0)
            except KeyboardInterrupt:
                ctx.exit(130)
            except FormalgramsError as error:
                note(f"error: {error}")
            except OSError as error:
                note(f"error: {error.filename or 'input or output'}: {error.strerror or error}")
            except MemoryError:
                note("error: out of memory")
            raise click.exceptions.Exit(2)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(
    __version__,
    message=f"formalgrams %(version)s ({_CHART})",
)
def main() -> None:
    """Transform grammars without losing a weight.

    A file's extension picks its format, and - is standard input. The exit status is 0, or 1 if two
    grammars differ, or 2 for an error.
    """
