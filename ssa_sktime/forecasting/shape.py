"""Settle a forecaster's window length and components: check those given, and choose the rest."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ssa_sktime.core.selection import choose
from ssa_sktime.core.solvers import check_solver_fits
from ssa_sktime.core.types import Array, Model
from ssa_sktime.series import arguments

# A window of one period is refused when repeating the last period errs this much less than SSA.
_REPEATS_BETTER = 0.1


def check_shape(
    window_length: Any, n_components: Any, components: Any, lengths: Sequence[int]
) -> tuple[int | None, list[int] | None]:
    """The window and the components, where given, checked against series of these lengths."""
    if window_length is not None:
        window_length = arguments.check_window(window_length, min(lengths))
    if components is None and n_components is None:
        return window_length, None
    # An open window can be at most this long while leaving as many windows as components.
    window = window_length or min(
        min(lengths) - 1, min(lengths) * len(lengths) // (len(lengths) + 1) + 1
    )
    n_columns = sum(lengths) - len(lengths) * (window - 1)
    most = min(window if window_length else window - 1, n_columns)
    why = f"for window_length={window} and" if window_length else "for"
    why += f" a series of {min(lengths)} values"
    if components is None:
        numbers = list(range(arguments.check_integer("n_components", n_components, 1, most, why)))
    else:
        numbers = arguments.check_components(components, most, why)
    if len(numbers) == window:
        raise ValueError(
            f"No recurrence exists with as many components as the window is long: got {window} "
            f"of each. Use at most n_components={window - 1}, or a longer window_length."
        )
    return window_length, numbers


def _check_longer_than_period(values: Array, window_length: int, sp: int, error: float) -> None:
    """Refuse a window that cannot hold a pattern which plainly repeats."""
    for period in {window_length, sp}:
        if window_length <= period <= len(values) // 2:
            repeating = np.abs(values[period:] - values[:-period]).mean()
            if repeating < _REPEATS_BETTER * (error - 1e-9 * np.abs(values).max()) < np.inf:
                raise ValueError(
                    f"The series repeats every {period} steps, and window_length={window_length} "
                    "cannot continue it: the window must be longer than the period. Use "
                    f"window_length={2 * period}, or None."
                )


def resolve_shape(
    forecaster: Any, signals: Sequence[Array], observed: Sequence[Array], sp: int | None
) -> Model:
    """The window, components and stabilisation for ``signals`` that share one subspace."""
    lengths = [len(signal) for signal in signals]
    window, numbers = check_shape(
        forecaster.window_length, forecaster.n_components, forecaster.components, lengths
    )
    is_open = window is None or numbers is None
    if is_open:
        shared = min(lengths)
        signal, actual = (np.array([y[-shared:] for y in rows]) for rows in (signals, observed))
        sp = arguments.resolve_period(None, sp, max(observed, key=len))
        if window is not None:
            check_solver_fits((window, shared - window + 1), 1, forecaster.solver)
        rank = numbers[-1] + 1 if numbers else None
        choice = choose(signal, sp, window, rank, forecaster.method, actual)
        if window is not None and len(signals) == 1:
            _check_longer_than_period(signals[0], window, sp, choice.error)
        window, numbers = choice.window_length, numbers or list(range(choice.n_components))
    stabilized = is_open or bool(forecaster.stabilize)
    return {"sp": sp, "window_length": window, "components": numbers, "stabilized": stabilized}
