"""Weights as text: integers, fractions, decimals, infinities, and formulas in braces."""

from __future__ import annotations

import math
import re
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

from formalgrams.algebra import reals
from formalgrams.algebra.semiring import Weight
from formalgrams.algebra.semirings import RationalSemiring
from formalgrams.errors import FormatError, LimitError, SemiringError, shortened
from formalgrams.formats.reading import Options

MAX_DIGITS = 100_000
DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"

_FRACTION = re.compile(r"([-+]?[0-9]+)(?:/([0-9]+))?")
_SIGNED_DECIMAL = re.compile(f"[-+]?{DECIMAL}")
_SHORT_DECIMAL = re.compile(r"-?[0-9]{1,30}\.[0-9]{1,30}(?:e[-+]?[0-9]{1,2})?").fullmatch  # always in range
_INFINITIES = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}


def read_weight(text: str, options: Options) -> Weight:
    """The weight that `text` spells. The FormatError for bad text has a column within it, if any place."""
    exact = options.exact or isinstance(options.semiring, RationalSemiring)
    try:
        if text.startswith("{"):
            from formalgrams.formats.formulas import read_formula

            value = read_formula(text, lambda number: read_number(number, exact))
        else:
            value = _INFINITIES.get(text) or read_number(text, exact)
        if options.semiring is not None:
            return options.semiring.coerce(value)
    except (SemiringError, LimitError) as error:
        raise FormatError(str(error)) from None
    if text in _INFINITIES:
        raise FormatError(f"{text} is not a real number; the counting, log and tropical semirings have one")
    return value


def read_number(text: str, exact: bool) -> int | Fraction | float:
    """An integer or a fraction, exactly; a decimal as a float, or exactly if `exact`."""
    if not exact and _SHORT_DECIMAL(text):
        return float(text)
    if max(map(len, text.split("/"))) > MAX_DIGITS:
        raise FormatError(f"a number has at most {MAX_DIGITS:,} digits")
    if fraction := _FRACTION.fullmatch(text):
        # By way of Decimal, because int() refuses more than 4,300 digits.
        numerator, denominator = (int(Decimal(part)) for part in fraction.groups("1"))
        if not denominator:
            raise FormatError(f"{shortened(text)} divides by zero")
        return reals.as_real(Fraction(numerator, denominator))  # type: ignore[no-any-return]
    if not _SIGNED_DECIMAL.fullmatch(text):
        advice = (
            "; a decimal is written with a point" if re.fullmatch(r"[-+]?[0-9.]*,[0-9,.eE+-]+", text) else ""
        )
        raise FormatError(
            f"expected a weight such as 2, 1/3 or 0.5, but found {shortened(text, 40)!r}{advice}"
        )
    digits, _, exponent = text.lower().partition("e")
    if len(exponent) > 7 or abs(int(exponent or 0)) > MAX_DIGITS:
        raise FormatError(f"the exponent of {shortened(text, 40)} is past the limit of {MAX_DIGITS:,}")
    if exact:
        return reals.as_real(Decimal(text))  # type: ignore[no-any-return]
    value = float(text)
    imprecise = abs(value) < sys.float_info.min and Decimal(repr(value)) != Decimal(text)
    if math.isinf(value) or (imprecise and Decimal(digits)):
        raise FormatError(
            f"{shortened(text, 40)} is beyond the range of floats; --exact reads it as a fraction"
        )
    return value


def spell_weight(weight: Any) -> str:
    """A weight as text that reads back equal.

    >>> [spell_weight(weight) for weight in (2, Fraction(1, 3), 0.1, math.inf)]
    ['2', '1/3', '0.1', 'inf']
    """
    if isinstance(weight, float):
        return repr(float(weight))
    if isinstance(weight, int | Fraction):
        numerator = str(Decimal(weight.numerator))
        return numerator if weight.denominator == 1 else f"{numerator}/{Decimal(weight.denominator)}"
    if reals.is_expression(weight):
        from formalgrams.formats.formulas import spell_formula

        return spell_formula(weight, spell_weight, lambda number: read_number(number, exact=False))
    raise FormatError(f"the weight {shortened(repr(weight))} is neither a number nor a formula")
