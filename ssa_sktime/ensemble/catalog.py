"""Which periods a series is modelled with, and which members are tried on it."""

from collections.abc import Sequence

import numpy as np

from ssa_sktime.core.periods import find_periods
from ssa_sktime.core.types import Array
from ssa_sktime.ensemble.levels import Level
from ssa_sktime.ensemble.members import Member
from ssa_sktime.ensemble.recurrences import Recurrence, differences
from ssa_sktime.ensemble.views import View

# Periods are looked for until there are this many. Each one adds noise of its own.
MOST_PERIODS = 3
# Beside a known period, another is looked for only in a series with this many values and cycles.
_LENGTH_FOR_MORE, _CYCLES_FOR_MORE = 200, 3
# A multiple of a period is a season if the series repeats this much better there than beside it.
_DIP = 0.95
# A soft recurrence takes time with the cube of its window, and a hard one only with the window.
_LONGEST_SOFT, _LONGEST_HARD = 350, 4000
# From this length on, a series can support long windows.
_LONG = 300


def choose_periods(values: Array, known: Sequence[float]) -> list[float]:
    """The known periods that the series is long enough for, then those found in ``values``."""
    n = len(values)
    periods = [period for period in known if 2 <= period < n]
    if periods and n < _LENGTH_FOR_MORE:
        return periods
    for found in find_periods(values, MOST_PERIODS):
        is_new = not any(_divides(found, period, n) for period in periods)
        if is_new and (not periods or n >= _CYCLES_FOR_MORE * found):
            periods.append(found)
        if len(periods) == 1 and n >= _LENGTH_FOR_MORE:
            periods += _longer_season(values, periods[0])
    if len(periods) == 1 and n >= _LENGTH_FOR_MORE:
        periods += _longer_season(values, periods[0])
    return periods[: max(MOST_PERIODS, len(known))]


def _divides(short: float, long: float, n: int) -> bool:
    """Whether ``short`` is a harmonic of ``long``, as far as n values can tell."""
    return abs(1 / short - max(round(long / short), 1) / long) < 1 / n


def _longer_season(values: Array, period: float) -> list[float]:
    """A multiple of the period at which the series repeats unusually well, such as the week."""
    most = min(14, int(len(values) / period / _CYCLES_FOR_MORE))
    lags = [round(k * period) for k in range(1, most + 2)]
    errors = np.array([np.abs(differences(values, lag)).mean() for lag in lags])
    if most < 2 or not errors.all():
        return []
    dips = 2 * errors[1:-1] / (errors[:-2] + errors[2:])
    if dips.min() > _DIP:
        return []
    # Twice a season dips as deeply as the season, so take the first that comes near the deepest.
    return [period * (2 + int(np.argmax(1 - dips >= 0.6 * (1 - dips.min()))))]


def choose_members(length: int, periods: Sequence[float], positive: bool) -> list[Member]:
    """The members for a series of that length. Logarithms need ``positive`` values."""
    members = _seasonal(length, periods, positive) if periods else _plain(length, positive)
    # Without logarithms, or with few values, some members coincide.
    priors: dict[tuple[View, Level | Recurrence], float] = {}
    for view, rule, prior in members:
        priors[view, rule] = priors.get((view, rule), 0.0) + prior
    return [Member(view, rule, prior) for (view, rule), prior in priors.items()]


def _plain(length: int, positive: bool) -> list[Member]:
    raw, log = View("raw"), View("log" if positive else "raw")
    memory = max(4, length // 10)
    window = int(np.clip(length // 6, 9, 100))
    return [
        Member(raw, Level(memory, doubt=4), 6),
        Member(raw, Level(memory, damping=0.8), 1),
        Member(raw, Level(None, share=0), 0.5),
        Member(log, Level(np.inf, share=0.5), 0.5),
        Member(raw, Recurrence(1, 5, 4), 1),
        Member(raw, Recurrence(1, window, 4), 1),
        Member(log, Recurrence(1, 3, centring=0), 0.5),
        Member(raw, Recurrence(0, window // 2), 0.2),
        Member(raw, Recurrence(0, 2 * window, None), 0.1),
    ]


def _seasonal(length: int, periods: Sequence[float], positive: bool) -> list[Member]:
    lag, longest = round(periods[0]), round(max(periods))
    ratio, log = ("ratio", "log") if positive else ("raw", "raw")
    first, every = (periods[0],), tuple(periods)
    steady, quick = View(ratio, first, 0.85, 1.5), View(ratio, first, 0.7)
    added = View("raw", first, 0.7)

    def soft(view: View, lag: int, window: int, prior: float, centring: float = 1) -> Member:
        return Member(view, Recurrence(lag, min(window, _LONGEST_SOFT), 1.0, centring), prior)

    members = [
        Member(steady, Level(np.inf, share=0.5), 2),
        Member(added, Level(np.inf, share=0.5), 2),
        Member(quick, Level(None), 1),
        Member(quick, Level(max(4, lag), doubt=4, lag=lag), 1),
        soft(quick, 1, 3, 0.5),
        soft(quick, 0, lag + 2, 0.5),
        soft(View("raw"), 1, lag + 2, 1),
        soft(View(log), lag, 3, 1),
        soft(View(log), lag, 2 * lag + 2, 1),
        Member(View("raw"), Recurrence(1, min(3 * max(lag, 4), _LONGEST_HARD), None), 0.3),
    ]
    if length >= _LONG or len(periods) > 1:
        window = max(8 * lag, longest + lag) + 2
        for scale in ("raw", log):
            members += [
                soft(View(scale, every, 0.85), 0, 2 * lag + 2, 2),
                soft(View(scale, every, 0.85), 1, 2 * lag + 2, 1, 0),
                soft(View(scale), 0, window, 1),
                soft(View(scale), 1, window, 1, 0),
                soft(View(scale), lag, window, 1, 0),
                soft(View(scale), lag, 4 * lag + 2, 1, 0),
            ]
    return members


def name_of(member: Member) -> dict[str, str]:
    """A member in words, for the table that users see."""
    view, rule, _ = member
    seasons = " and ".join(f"{period:.5g}" for period in view.periods)
    series = "logs" if view.scale == "log" else "values"
    if seasons:
        series += f" {'/' if view.scale == 'ratio' else '-'} season {seasons}"
    if isinstance(rule, Level):
        drift = {0: "no", 0.5: "half"}.get(rule.share, "mean" if rule.memory is None else "recent")
        damped = ", damped" if rule.damping < 1 else ""
        return {"series": series, "model": f"level, {drift} drift{damped}"}
    kind = "hard" if rule.softness is None else "soft"
    changes = f" of changes over {rule.lag}" if rule.lag else ""
    return {"series": series, "model": f"{kind} recurrence{changes}"}
