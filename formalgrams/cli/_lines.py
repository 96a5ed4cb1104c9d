"""Answering an input file line by line."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from typing import Any, NamedTuple

import click

from formalgrams.cli._writing import emit, note, to_json
from formalgrams.errors import FormalgramsError, FormatError
from formalgrams.formats.inputs import read_lines
from formalgrams.parsing.control import Progress

Command = Callable[..., None]


class Answer(NamedTuple):
    """One line's result as text and as JSON, and what else the user should know of it."""

    text: str
    data: dict[str, Any]
    remark: str | None = None


def input_argument(command: Command) -> Command:
    """Give a command an INPUT file, as `input_path` and `input_encoding`."""
    encoding = click.option(
        "--input-encoding", metavar="NAME", help="The input's encoding, if not that of --encoding."
    )
    return click.argument("input_path", metavar="[INPUT]", default="-")(encoding(command))


class Meter:
    """A progress display that appears on a terminal, once a run has taken a second."""

    def __init__(self) -> None:
        self._bar: Any = None
        if sys.stderr.isatty():
            from tqdm import tqdm

            self._bar = tqdm(unit=" lines", delay=1, leave=False, miniters=0)

    def searching(self, progress: Progress) -> None:
        """Show how far the search for one line has come."""
        if self._bar is not None:
            self._bar.set_postfix_str(
                f"{progress.items:,} items, {progress.inferences:,} inferences", refresh=False
            )
            self._bar.update(0)

    def finish_line(self) -> None:
        """Count a line, and make room for its output."""
        if self._bar is not None:
            self._bar.set_postfix_str("", refresh=False)
            self._bar.update()
            self._bar.clear()

    def close(self) -> None:
        """Take the display away."""
        if self._bar is not None:
            self._bar.close()


def answer_lines(
    answer: Callable[[str], Answer], path: str, encoding: str | None, output: str, as_json: bool, meter: Meter
) -> None:
    """Print one line for each line of input. One that fails says so in place, and makes the exit status 2."""
    context = click.get_current_context()
    if path == "-" and context.params.get("path") in ("-", ("-",)):
        raise click.UsageError("the grammar and the input cannot both be standard input")
    source = "<stdin>" if path == "-" else path
    failed = False

    def results(lines: Iterable[str]) -> Iterator[str]:
        nonlocal failed
        for number, line in enumerate(lines, 1):
            place = f"{source}:{number}"
            try:
                result = answer(line)
            except FormalgramsError as error:
                failed = True
                cause = error.cause if isinstance(error, FormatError) else str(error)
                place += f":{error.column}" if isinstance(error, FormatError) and error.column else ""
                result = Answer(f"error: {cause}", {"error": cause}, f"error: {cause}")
            meter.finish_line()
            if result.remark:
                note(f"{place}: {result.remark}")
            yield to_json(result.data) if as_json else result.text

    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as stream:
            emit(
                results(read_lines(stream, source, encoding or context.params.get("encoding"))),
                output,
                promptly=True,
            )
    finally:
        meter.close()
    if failed:
        context.exit(2)
