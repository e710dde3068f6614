"""A structural model of one stretch of data, as statsmodels' `UnobservedComponents` runs it."""

from typing import Any

import numpy as np

from ssa_sktime.core.types import Array, Model

# The prior variance of the states that have no stationary law, when the model's variances sum
# to 1. Larger is closer to a diffuse start, and loses more digits in the filter. statsmodels'
# exact diffuse start is not used, because it is unreliable with harmonics.
DIFFUSE_VARIANCE = 1e6
# A prediction with a larger variance than this comes from that prior, and not from the data.
UNINFORMED_VARIANCE = 1e4
# Entries in one array of state covariances. A longer series is run in stretches.
COVARIANCE_BUDGET = 2**21


def variance_names(form: Model) -> list[str]:
    """Name the variances of a model, in statsmodels' order."""
    names = ["irregular", "level", "slope", "seasonal"]
    count = {"level": 2, "trend": 3, "seasonal": 4}[form["structure"]]
    return names[:count] + ["cycle"] * (form["cycle"] is not None)


def count_diffuse_states(form: Model) -> int:
    """Count the states that start unknown: each uses up one observation."""
    if form["structure"] == "seasonal":
        return 2 + (2 * form["harmonics"] or form["sp"] - 1)
    return 1 if form["structure"] == "level" else 2


def count_warm_up(form: Model) -> int:
    """Count the first steps, whose predictions rest on the prior and not on the data."""
    return form["sp"] + 1 if form["structure"] == "seasonal" else count_diffuse_states(form)


def longest_stretch(form: Model) -> int:
    """Return how many steps one `StateSpace` should hold at most."""
    return COVARIANCE_BUDGET // (count_diffuse_states(form) + 4) ** 2


class StateSpace:
    """The filter and smoother of `values` under the structure that `form` describes.

    `form` has the keys `structure`, `sp`, `harmonics` (0 for a dummy season) and `cycle`.
    """

    def __init__(self, values: Array, form: Model) -> None:
        # statsmodels takes a second to import, and most users of the package never need it.
        from statsmodels.tsa.statespace.structural import UnobservedComponents

        options: dict[str, Any] = {}
        if form["structure"] == "seasonal" and form["harmonics"]:
            options["freq_seasonal"] = [{"period": form["sp"], "harmonics": form["harmonics"]}]
        elif form["structure"] == "seasonal":
            options["seasonal"] = form["sp"]
        if form["cycle"] is not None:
            options.update(cycle=True, stochastic_cycle=True, damped_cycle=True)
        trend = "llevel" if form["structure"] == "level" else "lltrend"
        self._model = UnobservedComponents(values, trend, **options)
        # The steady-state shortcut would make a result depend on where a stretch begins.
        self._model.ssm.tolerance = 0
        self._prior_mean = np.zeros(self._model.k_states)
        self.design: Array = self._model.ssm["design"][0]
        self.selection: Array = self._model.ssm["selection"]

    def set_parameters(self, variances: Array, cycle: Model | None) -> None:
        """Set the variances, which sum to about 1, and the cycle's `period` and `damping`."""
        prior = np.full(len(self._prior_mean), DIFFUSE_VARIANCE)
        parameters = variances
        if cycle is not None:
            prior[-2:] = variances[-1] / (1 - cycle["damping"] ** 2)
            parameters = np.r_[variances, 2 * np.pi / cycle["period"], cycle["damping"]]
        self._model.update(parameters)
        self._diffuse = prior == DIFFUSE_VARIANCE
        self._prior_covariance = np.diag(prior)
        self.start_from(self._prior_mean, self._prior_covariance)

    def centre_prior(self) -> None:
        """Move the prior onto the data's own start, so that its finite width biases nothing."""
        self._prior_mean = self.smooth().smoothed_state[:, 0] * self._diffuse
        self.start_from(self._prior_mean, self._prior_covariance)

    def start_from(self, mean: Array, covariance: Array) -> None:
        """Set the law of the first state."""
        self._model.ssm.initialize_known(mean, covariance)

    def filter(self) -> Any:
        """Return statsmodels' filter output."""
        return self._model.ssm.filter()

    def smooth(self, *, for_score: bool = False) -> Any:
        """Return statsmodels' smoother output: the states, or else what the score is made of."""
        from statsmodels.tsa.statespace import kalman_smoother as outputs

        wanted = outputs.SMOOTHER_STATE
        if for_score:
            wanted = outputs.SMOOTHER_DISTURBANCE | outputs.SMOOTHER_DISTURBANCE_COV
        self._model.ssm.smoother_output = wanted
        return self._model.ssm.smooth()
