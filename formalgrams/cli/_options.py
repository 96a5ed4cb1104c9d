"""The pieces from which commands declare their options."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import click

Command = Callable[..., None]

POSITIVE = click.IntRange(min=1)

json_option = click.option("--json", "as_json", is_flag=True, help="Print lines of JSON.")


def limit_option(name: str, default: int, help: str) -> Callable[[Command], Command]:
    """An option that sets a limit, and shows its default."""
    return click.option(name, type=POSITIVE, metavar="N", default=default, show_default=True, help=help)


def with_options(options: Sequence[Callable[[Command], Command]], command: Command) -> Command:
    """The command with these options, which its help lists in order."""
    for option in reversed(options):
        command = option(command)
    return command


def free_components(free: Sequence[int], dimensions: int) -> list[int]:
    """The components that `--free` names, counted from 0."""
    if max(free, default=0) > dimensions:
        raise click.UsageError(f"--free {max(free)}: the grammar has {dimensions} component(s)")
    return [number - 1 for number in free]
