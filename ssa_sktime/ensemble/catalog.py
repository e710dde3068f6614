"""Which members are tried on a series.

The members and their priors were picked from larger lists by their error on the validation split
of ``benchmarks.accuracy``. The error is flat near these values, so they are round numbers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssa_sktime.ensemble.levels import Level
from ssa_sktime.ensemble.members import Member
from ssa_sktime.ensemble.recurrences import Recurrence
from ssa_sktime.ensemble.views import View

# A soft recurrence takes time with the cube of its window, and a hard one only with the window.
_LONGEST_SOFT, _LONGEST_HARD = 350, 4000
# From this length on, a series can support long windows.
_LONG = 300
# A shorter series without a season has too few windows to tell a signal subspace from noise.
_LENGTH_FOR_HARD = 80
# Without a season, unusual growth fades at least this fast. Higher follows a boom for longer, and
# loses more when it ends.
_MOMENTUM = 0.85
# How far the backtest is trusted: 1 for every so many values, between a least and a most. Higher
# picks a winner, and lower mixes. With a known season, few cycles make a noisy backtest, and all
# the members are plausible.
_SHARPNESS = {"none": (5, 1, 8), "known": (100, 2, 5), "found": (40, 3, 8)}


class Plan(NamedTuple):
    """The members to try. A member's weight is in proportion to prior / error ** ``sharpness``."""

    members: list[Member]
    sharpness: float


def make_plan(length: int, periods: Sequence[float], positive: bool, found: bool) -> Plan:
    """The members for a series. Logarithms need ``positive`` values.

    A main period that was ``found`` in the data may be a wandering cycle, or a false alarm.
    """
    log = "log" if positive else "raw"
    if not periods:
        members = _without_season(length, log)
    else:
        members = _with_season(periods[0], log)
        if found:
            members += _with_cycle(length, periods[0], log) + _without_season(length, log)
        if length >= _LONG or len(periods) > 1:
            members += _with_long_windows(periods, log)
    per, least, most = _SHARPNESS["found" if found else "known" if periods else "none"]
    sharpness = float(np.clip(length / per, least, most))
    # Without logarithms, some members coincide.
    priors: dict[tuple[View, Level | Recurrence], float] = {}
    for view, rule, prior in members:
        priors[view, rule] = priors.get((view, rule), 0.0) + prior
    return Plan([Member(view, rule, prior) for (view, rule), prior in priors.items()], sharpness)


def _soft(lag: int, window_length: int, softness: float = 1.0, **options: float) -> Recurrence:
    return Recurrence(lag, min(window_length, _LONGEST_SOFT), softness, **options)


def _hard_member(period: int, window_length: int, prior: float) -> list[Member]:
    """The textbook's member, unless no affordable window would hold a period."""
    rule = Recurrence(0, min(window_length, _LONGEST_HARD), None, detrending=1)
    return [Member(View("raw"), rule, prior)] if period < _LONGEST_HARD else []


def _without_season(length: int, log: str) -> list[Member]:
    raw = View("raw")
    window = int(np.clip(length // 8, 4, 100))
    # A short series that seems to return to its mean seldom does.
    stationary = min(1.0, (length / 150) ** 2)
    members = [
        Member(raw, Level("line", share=0.5), 1.5),
        Member(View(log), Level("line", share=0.5, damping=0.95), 1),
        Member(raw, Level("recent", doubt=1, damping=0.95), 1),
        Member(raw, Level("median"), 1),
        Member(raw, Level("mean", share=0), 1 + 2 * stationary),
        Member(raw, _soft(1, 5, 4, centring=0.5, damping=_MOMENTUM), 1),
        Member(raw, _soft(1, 5, 4, damping=_MOMENTUM), 1),
        Member(raw, _soft(0, window), 2 * stationary),
    ]
    if length >= _LENGTH_FOR_HARD:
        members += _hard_member(1, 3 * window, stationary)
    return members


def _with_season(period: float, log: str) -> list[Member]:
    lag = round(period)
    ratio = "ratio" if log == "log" else "raw"
    steady, quick = View(ratio, (period,), 0.85, 1.5), View(ratio, (period,), 0.7)
    return [
        Member(View("raw", (period,), 0.7), Level("line", share=0.5), 2),
        Member(View(log, (period,), 0.7), Level("line", share=0.5), 1),
        Member(steady, Level("recent", doubt=2, lag=lag, fall=0.3), 1.5),
        Member(quick, Level("mean", lag=lag, fall=0.3), 1),
        Member(steady, _soft(1, lag + 2, 4, centring=0), 0.5),
        Member(quick, _soft(0, lag + 2, 4, detrending=1), 1),
        Member(steady, _soft(0, 4, detrending=1), 1),
        Member(steady, _soft(0, lag + 2, 4, detrending=0.5), 1),
        Member(View("raw"), _soft(1, lag + 2), 0.8),
        Member(View(log), _soft(lag, 3), 1),
        Member(View(log), _soft(lag, 2 * lag + 2, 2), 0.5),
    ]


def _with_cycle(length: int, period: float, log: str) -> list[Member]:
    lag = round(period)
    return [
        Member(View("raw"), _soft(0, lag + 2), 3),
        Member(View("raw"), _soft(0, 2 * lag + 2), 2),
        Member(View(log), _soft(0, lag + 2), 2),
        *_hard_member(lag, max(2 * lag, min(length // 3, 200)), 4),
    ]


def _with_long_windows(periods: Sequence[float], log: str) -> list[Member]:
    lag = round(periods[0])
    window = max(8 * lag, round(max(periods)) + lag) + 2
    members = _hard_member(lag, window, 1)
    for scale in ("raw", log):
        plain, adjusted = View(scale), View(scale, tuple(periods), 0.85)
        members += [
            Member(adjusted, _soft(0, 2 * lag + 2), 2),
            Member(adjusted, _soft(1, 2 * lag + 2, centring=0), 1),
            Member(plain, _soft(0, window), 1),
            Member(plain, _soft(1, window, centring=0), 1),
            Member(plain, _soft(lag, window, centring=0), 1),
            Member(plain, _soft(lag, 4 * lag + 2, centring=0), 1),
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
        drift = {0: "no", 0.5: "half"}.get(rule.share, rule.slope)
        damped = ", damped" if rule.damping < 1 else ""
        return {"series": series, "model": f"level, {drift} drift{damped}"}
    kind = "hard" if rule.softness is None else "soft"
    changes = f" of changes over {rule.lag}" if rule.lag else ""
    around = {1.0: " around the trend", 0.5: " around half the trend"}.get(rule.detrending, "")
    return {"series": series, "model": f"{kind} recurrence{changes}{around}"}
