"""Reconstructed SSA: the recurrence comes from a decomposition of the reconstruction."""

from typing import Any

from ssa_sktime.core import recurrence
from ssa_sktime.core.reconstruction import recent, reconstruct
from ssa_sktime.core.solvers import eigenpairs, signal_basis
from ssa_sktime.core.types import Array, Model
from ssa_sktime.forecasting.ssa import SSAForecaster, pairs_of


def reconstruction(model: Model, signal: Array) -> Array:
    """``signal`` reconstructed from the model's components."""
    return reconstruct(signal, signal_basis(pairs_of(model), model["components"]))


def reconstructed_end(model: Model, signal: Array) -> Array:
    """The last 2L - 2 values of the reconstruction, which depend on the last 3L - 3 alone."""
    window_length = model["window_length"]
    return recent(reconstruction(model, signal[3 - 3 * window_length :]), window_length).copy()


class ReconstructedSSAForecaster(SSAForecaster):
    """Forecast with the recurrence of the reconstructed series.

    The reconstruction holds less noise than the series. It is decomposed again, with the same
    window and number of components, and the second decomposition gives the recurrence. The
    series that is continued is the first reconstruction; ``decomposition_`` is the first too.

    Parameters
    ----------
    window_length, n_components, components, method, stabilize, sp, solver
        As in :class:`SSAForecaster`. ``components`` counts in the first decomposition: in the
        second, those components have become the leading ones.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from ssa_sktime import ReconstructedSSAForecaster
    >>> forecaster = ReconstructedSSAForecaster(window_length=48, n_components=13)
    >>> forecaster.fit(load_airline()).predict(fh=[1, 2, 3]).round().tolist()
    [472.0, 429.0, 494.0]
    """

    def _find_basis(self, model: Model, signal: Array, values: Array) -> Model:
        window_length, rank = model["window_length"], len(model["components"])
        second = eigenpairs(reconstruction(model, signal), window_length, rank, self.solver)
        return model | {"basis": self._guarded(model, signal_basis(second), signal)}

    def _take_recent(self, model: Model, values: Array, signal: Array | None = None) -> Model:
        signal = self._denoise(model, values) if signal is None else signal
        return model | {"recent": reconstructed_end(model, signal)}

    def _continue(self, model: Model, steps: int) -> Array:
        if self.method == "vector":
            return super()._continue(model, steps)
        return recurrence.run_recurrence(self._coefficients(model), model["recent"], steps)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Parameter sets for sktime's conformance suite."""
        return [
            {"window_length": 4},
            {"window_length": 5, "components": (0, 2), "method": "vector"},
        ]
