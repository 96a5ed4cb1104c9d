"""What a release offered, every later one must offer.

`python -m proofs_tests.test_promises` adds what is new to cases/promised.txt, which only grows.
"""

import importlib
import inspect
import math
from fractions import Fraction

import click
import sympy

import formalgrams as fg
from formalgrams import cli
from proofs_tests.support import CASES, PUBLIC_PACKAGES, language

PROMISED = CASES / "promised.txt"


def offered():
    """Each public name, each of its arguments with its position if it has one, and each command's flags."""
    for package in PUBLIC_PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            yield f"{package}.{name}"
            thing = getattr(module, name)
            if inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception)):
                for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
                    if parameter.kind == parameter.KEYWORD_ONLY:
                        yield f"{package}.{name}({parameter.name}=)"
                    elif parameter.kind == parameter.POSITIONAL_OR_KEYWORD and parameter.name[0] != "_":
                        yield f"{package}.{name}({place}: {parameter.name})"
    for name in cli.COMMANDS:
        for option in cli.main.get_command(click.Context(cli.main), name).params:
            yield from (f"{name} {flag}" for flag in option.opts + option.secondary_opts if flag[0] == "-")


def test_no_name_argument_or_flag_has_gone():
    promised = PROMISED.read_text(encoding="utf-8").splitlines()
    assert len(promised) > 500
    assert sorted(set(promised) - set(offered())) == []


def test_files_that_version_0_1_wrote_open_whole():
    grammar = fg.load(CASES / "written-by-0.1.gmtg")
    assert (grammar.start, grammar.semiring, grammar.productions[0].heir) == ("S 0", fg.REAL, 1)
    assert language(grammar, 3) == {"ε a b ||| S": (2 - sympy.sqrt(2)) / 3, "|||": 1e-07}
    counts = fg.load(CASES / "written-by-0.1.rtg")
    assert (counts.semiring, [rule.weight for rule in counts.rules]) == (fg.COUNTING, [math.inf, 2])
    assert str(counts.rules[0].trees[0]).startswith('f("New York"')
    assert sorted(fg.generate(fg.load(CASES / "written-by-0.1.stag"), 50).values()) == [
        Fraction(4, 25),
        Fraction(6, 25),
    ]


if __name__ == "__main__":
    lines = {*offered(), *(PROMISED.read_text(encoding="utf-8").splitlines() if PROMISED.exists() else ())}
    PROMISED.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
