"""The mock's sideways gain, lag and delay, fitted to a flight's commands and measured positions.

Gusts move a drone, and the controller answers them, so command and disturbance are correlated and
a plain fit would be biased. This one fits an autoregression of the disturbance as well, and
minimises what neither could have predicted. It reads nothing of the mission's `mock` section.

The `measured` model is fitted, and so is `fitted`, which has no slow tail. The better one is taken.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.ndimage import minimum_filter1d
from scipy.optimize import least_squares
from scipy.signal import bilinear, lfilter

from hardware.arrays import Flags, Floats
from hardware.crazyflie.radio.budget import radios_of
from hardware.mocap.gate import TOLERATED_FEED_DELAY
from hardware.mock.drones.airframe import DAMPING, STEP
from hardware.mock.drones.estimator import BANDWIDTH
from hardware.mock.drones.measured import TAIL_LAG
from hardware.mock.radios.airtime import Airtime
from hardware.scenario import MockSettings
from swarm.check.dynamics import THIN_MARGIN
from swarm.check.response import Response, tail_lag, tail_of
from swarm.debrief.series import Series
from swarm.mission.schema import Mission

_DEFAULTS = MockSettings()
_STRETCH, _WARM_UP, _MOST_STRETCHES = 10.0, 1.6, 32
_ORDER = 24
_CLEAR_OF_THE_FLOOR, _LEAST_CHANGE, _LEAST_SAMPLES = 0.15, 0.1, 200
_LOWEST, _HIGHEST = (0.2, 0.02, 0.0), (2.0, 2.0, 1.0)
# Standard errors, as shares of the value: two of them must stay within a tenth.
_TOLERANCE = 0.1 / 2
_WAY_OUT = "Fly a brisk move, such as 1 m in 3 s and back, or a join."


class Undetermined(Exception):
    """The flight does not tell. The message says why, and what would."""


class Estimate(NamedTuple):
    value: float
    error: float
    """Its standard error."""


@dataclass(frozen=True)
class Calibration:
    model: str
    gain: Estimate
    lag: Estimate
    delay: Estimate
    """From a command to its first effect, link and radio included."""
    total_lag: Estimate
    """Their sum. The slow tail of the `measured` model comes on top."""
    mock: dict[str, float]
    control: dict[str, float]

    @property
    def split_is_known(self) -> bool:
        """Gentle motion fixes the sum of lag and delay long before it fixes each."""
        return self.delay.error <= _TOLERANCE * self.total_lag.value


class _Stretches(NamedTuple):
    """Equally long pieces of the flight, each of one drone. Times are from each one's beginning."""

    command: Floats
    """(k, 2, steps), as held at each step of the model."""
    seen_at: Floats
    position: Floats
    """(k, 2, samples)."""
    usable: Flags


class _Fit(NamedTuple):
    model: str
    values: list[float]
    """Gain, lag, and the delay until the motion is seen."""
    covariance: Floats
    misfit: float


def calibrate(series: Series) -> Calibration:
    mission, stretches = series.log.mission, _stretches(series)
    round_time, radio_wait = _radio_share(mission)
    latency = series.latency[series.sound & np.isfinite(series.latency)]
    link = (
        max(float(np.median(latency)) - round_time, 0.0) if len(latency) else _DEFAULTS.link_delay
    )
    feed_delay = _DEFAULTS.mocap_latency + min(link + radio_wait, TOLERATED_FEED_DELAY)
    feed_delay += float(np.nanmean(series.age[series.sound]))
    fits = (_fit(stretches, feed_delay, model) for model in ("measured", "fitted"))
    model, (gain, lag, seen_delay), covariance, _ = min(fits, key=lambda fit: fit.misfit)

    errors = np.sqrt(np.diag(covariance)).tolist()
    delay = max(seen_delay - _DEFAULTS.mocap_latency, 0.0)
    total = Estimate(lag + delay, math.sqrt(covariance[1:, 1:].sum()))
    if not (total.error <= _TOLERANCE * total.value and errors[0] <= _TOLERANCE * gain):
        raise Undetermined(
            f"its motion is too gentle: the total lag could be off by {2 * total.error:.2g} s, and "
            f"the gain by {2 * errors[0]:.2g}. {_WAY_OUT}"
        )
    if np.isclose([gain, gain, lag, seen_delay], [_LOWEST[0], *_HIGHEST], rtol=0.01).any():
        raise Undetermined(
            "its drones do not move as the model can. Look for a fault in its report."
        )
    # The mock adds the radio's share by itself.
    link = min(link, max(delay - radio_wait, 0.0))
    mock = {"gain": gain, "lag": lag, "delay": max(delay - radio_wait - link, 0.0)}
    mock |= {"link_delay": link, "mocap_latency": _DEFAULTS.mocap_latency}
    hold = 0.5 / mission.rate
    control = {"lag": total.value + hold + tail_lag(tail_of(model))}
    gains = mission.control.given("lag", control["lag"])
    response = Response(gain, lag, seen_delay + hold, feed_delay, tail_of(model))
    limit = response.gain_limit(gains, mission.rate)
    share = limit / (1.2 * THIN_MARGIN * max(gains.k, gains.alpha1 * gains.alpha2))
    if share < 1.0:
        control |= {name: share * getattr(gains, name) for name in ("alpha2", "k", "integral")}
    return Calibration(
        model,
        Estimate(gain, errors[0]),
        Estimate(lag, errors[1]),
        Estimate(delay, errors[2]),
        total,
        mock={name: round(value, 3) for name, value in mock.items()},
        control={name: round(value, 3) for name, value in control.items()},
    )


def _stretches(series: Series) -> _Stretches:
    """Those in which the command changes most."""
    time, length = series.time, _WARM_UP + _STRETCH
    rate = series.log.mission.rate
    # Every tick counts, or the commands would know more of the gusts than the fit does.
    sample = max(round(STEP * rate), 1) / rate
    steps, samples = np.arange(0.0, length + sample, STEP), np.arange(0.0, length, sample)
    good = series.sound & (series.position[..., 2] > _CLEAR_OF_THE_FLOOR)
    found: list[tuple[float, Floats, Floats, Floats, Flags]] = []
    for start in time[np.searchsorted(time, np.arange(time[0], time[-1], _STRETCH))]:
        held = np.searchsorted(time, start + steps + STEP / 2, "right") - 1
        rows = np.searchsorted(time, start + samples + 0.5 / rate, "right") - 1
        # The drone must have been in good order for as long as its motion remembers.
        fit = good[rows] & (start + samples <= time[-1])[:, None]
        span = max(round(_WARM_UP / sample), _ORDER + 2) | 1
        usable = minimum_filter1d(fit, span, axis=0, mode="constant", origin=span // 2)
        for drone in np.flatnonzero(usable.any(axis=0)):
            command = series.command[held, drone, :2].T
            change = np.ptp(series.command[rows[usable[:, drone]], drone, :2], axis=0).max()
            seen_at = time[rows] - np.nan_to_num(series.age[rows, drone]) - start
            position = np.nan_to_num(series.position[rows, drone, :2].T)
            found.append((change, command, seen_at, position, usable[:, drone]))
    found = sorted(found, key=lambda each: -each[0])[:_MOST_STRETCHES]
    if sum(each[-1].sum() for each in found) < _LEAST_SAMPLES:
        raise Undetermined(f"its drones were hardly in the air. {_WAY_OUT}")
    if found[0][0] < _LEAST_CHANGE:
        raise Undetermined(
            f"no drone's sideways command changes by {_LEAST_CHANGE:g} m/s within {_STRETCH:g} s. "
            f"{_WAY_OUT}"
        )
    return _Stretches(*(np.array(part) for part in list(zip(*found, strict=True))[1:]))


def _fit(stretches: _Stretches, feed_delay: float, model: str) -> _Fit:
    first, kept = stretches.command[..., :1], 1.0 - STEP / TAIL_LAG
    slow = first + lfilter([1.0 - kept], [1.0, -kept], stretches.command - first)
    stretches = stretches._replace(
        command=stretches.command + tail_of(model) * (slow - stretches.command)
    )
    usable = np.repeat(stretches.usable[:, None, _ORDER + 1 :], 2, axis=1)

    @lru_cache(4)  # most of the fit's trials vary only the disturbance's terms
    def unexplained(gain: float, lag: float, delay: float) -> Floats:
        return np.diff(stretches.position - _predicted(stretches, gain, lag, delay, feed_delay))

    def surprises(values: Floats) -> Floats:
        drift = unexplained(*values[:3])
        return np.asarray(lfilter([1.0, *values[3:]], [1.0], drift)[..., _ORDER:][usable] / STEP)

    values = np.array([_DEFAULTS.gain, _DEFAULTS.lag, 0.05, *np.zeros(_ORDER)])
    bounds = [*_LOWEST, *[-np.inf] * _ORDER], [*_HIGHEST, *[np.inf] * _ORDER]
    for _ in range(2):  # a push or a false pose must not count for much
        scale = 3 * 1.48 * float(np.median(np.abs(surprises(values)))) + 1e-6
        found = least_squares(surprises, values, bounds=bounds, loss="soft_l1", f_scale=scale)
        values = found.x
    # What the disturbance's own terms could explain as well says nothing of the drone.
    own, noise = np.hsplit(np.asarray(found.jac, dtype=float), [3])
    own = own - noise @ np.linalg.lstsq(noise, own)[0]
    variance = 2 * found.cost / len(found.fun)
    covariance = variance * np.linalg.inv(own.T @ own + 1e-12 * np.eye(3))
    return _Fit(model, values[:3].tolist(), covariance, float(np.abs(found.fun).mean()))


def _predicted(
    stretches: _Stretches, gain: float, lag: float, delay: float, feed_delay: float
) -> Floats:
    """Positions, but for a constant. The drone's own loop closes on poses `feed_delay` old."""
    s, natural = Polynomial([0.0, 1.0]), 2 * DAMPING / lag
    estimator = (1 + s / BANDWIDTH) ** 2 * (1 + s * feed_delay / 2)
    response = (1 + lag * s + (s / natural) ** 2) * estimator - feed_delay * s
    above, below = (np.array(each.coef[::-1], dtype=float) for each in (estimator, response))
    digital = bilinear(above, below, fs=1 / STEP)
    first = stretches.command[..., :1]
    velocity = gain * (first + lfilter(*digital, stretches.command - first))
    position, ends = STEP * velocity.cumsum(axis=-1), STEP * np.arange(1, velocity.shape[-1] + 1)
    return np.array(
        [
            [np.interp(seen_at - delay, ends, axis) for axis in axes]
            for seen_at, axes in zip(stretches.seen_at, position, strict=True)
        ]
    )


def _radio_share(mission: Mission) -> tuple[float, float]:
    """What shared radios add in the mock: to a ping's round trip, and to a command's mean age."""
    names, tick = mission.connected, 1 / mission.rate
    airtime, steered = Airtime(names, radios_of(mission.uris)), np.ones(len(names), dtype=bool)
    waits = np.array([airtime.delays(n * tick, (n + 1) * tick, steered) for n in range(200)])
    served = np.isfinite(waits)
    period, wait = tick / served.mean(), STEP * np.ceil(waits[served] / STEP).mean()
    return float(np.median(airtime.round_time)), float(wait + (period - tick) / 2)
