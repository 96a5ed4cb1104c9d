"""Example grammars. `load` and every command open them by name, unless a file has that name.

>>> from formalgrams import Parser, load
>>> Parser(load("copy")).parse(examples()["copy"].input).count()
1
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

__all__ = ["Example", "examples"]

_SUFFIXES = (".gmtg", ".rtg", ".stag")
_INPUT_MARK = "Try: "


class Example(NamedTuple):
    """A grammar's file, what it shows, and a line of input that it derives."""

    path: Path
    description: str
    input: str


def examples() -> dict[str, Example]:
    """The gallery by name, in alphabetical order."""
    return {name: _example(path) for name, path in _paths().items()}


def located(name: str) -> str:
    """The path to open for a name: its own if there is such a file, or else the gallery's.

    Only a bare name is looked up, so a missing `copy.gmtg` is never quietly replaced by ours.
    """
    if os.path.lexists(name) and not os.path.isdir(name):
        return name
    paths = _paths()
    if name in paths:
        return str(paths[name])
    if not os.path.dirname(name) and not os.path.isdir(name) and (near := near_names(name)):
        import errno

        advice = f"{os.strerror(errno.ENOENT)}; the gallery has {', '.join(near)}"
        raise FileNotFoundError(errno.ENOENT, advice, name)
    return name


def near_names(name: str) -> list[str]:
    """The names in the gallery that may have been meant, the likeliest first."""
    import difflib

    stem, names = os.path.splitext(name)[0].lower(), list(_paths())
    containing = [other for other in names if len(stem) > 2 and stem in other]
    return list(dict.fromkeys(difflib.get_close_matches(stem, names, cutoff=0.7) + containing))[:3]


def _paths() -> dict[str, Path]:
    files = sorted(Path(__file__).parent.iterdir(), key=lambda path: path.stem)
    return {path.stem: path for path in files if path.suffix in _SUFFIXES}


def _example(path: Path) -> Example:
    lines = path.read_text(encoding="utf-8").splitlines()
    comments = [line[2:] for line in lines if line.startswith(("# ", "% "))]
    [line] = [comment.removeprefix(_INPUT_MARK) for comment in comments if comment.startswith(_INPUT_MARK)]
    return Example(path, comments[0], line)
