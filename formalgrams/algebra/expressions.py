"""Arithmetic on sympy expressions. Import this module on first use: sympy is slow to load."""

from __future__ import annotations

import random
from fractions import Fraction
from typing import Any, TypeAlias

import sympy

from formalgrams.errors import SemiringError, shortened

Expression: TypeAlias = Any


def as_expression(value: Any) -> Expression:
    """A number or an expression as an expression. Unlike `sympify`, this never evaluates text."""
    if isinstance(value, int | Fraction):
        return sympy.Rational(value.numerator, value.denominator)
    return sympy.Float(value) if isinstance(value, float) else value


def as_constant(expression: Expression) -> Any:
    """An expression without parameters as the plainest number that equals it."""
    if expression.free_symbols:
        raise SemiringError(f"{shortened(expression)} has parameters, so it needs the symbolic semiring")
    if not expression.is_Rational:
        expression = sympy.expand(expression)
    if expression.is_Rational:
        return int(expression) if expression.is_Integer else Fraction(expression.p, expression.q)
    value = expression.evalf(20)
    if not (value.is_Number and value.is_finite):
        raise SemiringError(f"{shortened(expression)} is not a finite real number")
    return float(value) if expression.has(sympy.Float) else expression


def constant_reciprocal(constant: Expression) -> Any:
    """1 / constant, with its roots in the numerator so that products stay small."""
    return as_constant(sympy.radsimp(1 / constant, max_terms=8))


def simplified(value: Any) -> Any:
    """A rational function in lowest terms; a plain number if no parameter is left."""
    if not isinstance(value, sympy.Expr):
        return value
    if value.free_symbols:
        value = sympy.factor_terms(sympy.cancel(value))
    return value if value.free_symbols else as_constant(value)


def equal(a: Any, b: Any, tolerance: float = 1e-40) -> bool:
    """Whether two expressions agree to 60 digits at three fixed, irregular points near zero.

    Simplification cannot be trusted to bring nested roots to one form; evaluation can.
    """
    a, b = as_expression(a), as_expression(b)
    parameters = sorted(a.free_symbols | b.free_symbols, key=str)
    numbers = random.Random(0)
    for _ in range(3 if parameters else 1):
        point = {name: sympy.Rational(numbers.randrange(1, 10**9), 10**11) for name in parameters}
        left, right = a.evalf(60, subs=point), b.evalf(60, subs=point)
        if abs(left - right) > tolerance * max(abs(left), abs(right)):
            return False
    return True


def has_float(value: Any) -> bool:
    """Whether rounding may have touched the value."""
    return bool(as_expression(value).has(sympy.Float))
