"""A model's sideways gain, lag and delay, fitted to a flight's commands and measured positions.

The controller answers whatever moves a drone, or seems to, so a plain fit would be biased twice:

- Gusts last a while. An autoregression takes out of the residue all that its past foretells.
- A frame that is noisy or late shows in the residue, and in the next commands too. So the fit does
  not make the residue small. It makes it unrelated to smoothed, older commands: its instruments.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Polynomial
from scipy.ndimage import minimum_filter1d
from scipy.optimize import least_squares
from scipy.signal import bilinear, lfilter

from hardware.arrays import Flags, Floats
from hardware.mock.drones.airframe import DAMPING, STEP
from hardware.mock.drones.estimator import BANDWIDTH
from hardware.mock.drones.measured import TAIL_LAG
from hardware.scenario import MockSettings
from swarm.check.response import tail_of
from swarm.debrief.series import Series

LOWEST, HIGHEST = (0.2, 0.02, 0.0), (2.0, 2.0, 1.0)
WAY_OUT = "Fly a brisk move, such as 1 m in 3 s and back, or a join."

_STRETCH, _WARM_UP, _MOST_STRETCHES = 10.0, 1.6, 32
_CLEAR_OF_THE_FLOOR, _FRESH, _LEAST_CHANGE, _LEAST_SAMPLES = 0.15, 0.05, 0.1, 200
_ORDER, _ROUNDS = 24, 4
# The instruments are this much older than the residue, and smoothed over these times, in seconds.
_OLDER, _SMOOTHINGS = 0.1, (0.07, 0.15, 0.3, 0.6, 1.2)


class Undetermined(Exception):
    """The flight does not tell. The message says why, and what would."""


class Stretches(NamedTuple):
    """Equally long pieces of the flight, each of one drone. Times are from each one's beginning."""

    command: Floats
    """(k, 2, steps), as held at each step of the model."""
    seen_at: Floats
    position: Floats
    """(k, 2, samples)."""
    usable: Flags


class Fit(NamedTuple):
    model: str
    values: list[float]
    """Gain, lag, and the delay until the motion is seen."""
    covariance: Floats
    misfit: float
    """What the instruments still see in the residue, against what chance would leave."""


def stretches_of(series: Series) -> Stretches:
    """Those in which the command changes most."""
    time, length = series.time, _WARM_UP + _STRETCH
    rate = series.log.mission.rate
    # Every tick counts, or the commands would know more of the gusts than the fit does.
    sample = max(round(STEP * rate), 1) / rate
    steps, samples = np.arange(0.0, length + sample, STEP), np.arange(0.0, length, sample)
    good = series.sound & (series.position[..., 2] > _CLEAR_OF_THE_FLOOR)
    good &= series.age < _FRESH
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
        raise Undetermined(f"its drones were hardly in the air. {WAY_OUT}")
    if found[0][0] < _LEAST_CHANGE:
        raise Undetermined(
            f"no drone's sideways command changes by {_LEAST_CHANGE:g} m/s within {_STRETCH:g} s. "
            f"{WAY_OUT}"
        )
    return Stretches(*(np.array(part) for part in list(zip(*found, strict=True))[1:]))


def fit(stretches: Stretches, feed_delay: float, model: str) -> Fit:
    usable = np.repeat(stretches.usable[:, None, _ORDER + 1 :], 2, axis=1)
    command = stretches.command
    felt = stretches._replace(
        command=command + tail_of(model) * (_low_pass(command, TAIL_LAG) - command)
    )
    instruments = list(_instruments(stretches))

    def residue(values: Floats) -> Floats:
        gain, lag, delay = values
        return np.diff(felt.position - _predicted(felt, gain, lag, delay, feed_delay)) / STEP

    def whitened(signal: Floats) -> Floats:
        return np.asarray(weight * lfilter(whitener, [1.0], signal)[..., _ORDER:][usable])

    def related(values: Floats) -> Floats:
        return np.asarray(basis.T @ whitened(residue(values)))

    usual = MockSettings.model_validate({"model": model})
    values, weight = np.array([usual.gain, usual.lag, 0.05]), np.ones(usable.sum())
    for _ in range(_ROUNDS):
        recent = sliding_window_view(residue(values), _ORDER + 1, axis=-1)[usable][:, ::-1]
        whitener, weight = _autoregression(recent, weight)
        basis = np.linalg.qr(np.transpose(list(map(whitened, instruments))))[0]
        found = least_squares(related, values, bounds=(LOWEST, HIGHEST))
        values = found.x
    variance = float(np.mean(whitened(residue(values)) ** 2)) + 1e-12
    misfit = 2 * found.cost / variance / (len(instruments) - len(values))
    slopes = np.asarray(found.jac, dtype=float)
    covariance = variance * np.linalg.inv(slopes.T @ slopes + 1e-12 * np.eye(3))
    return Fit(model, values.tolist(), covariance, misfit)


def _autoregression(recent: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The filter that leaves only the surprise in each row's first value, and new weights.

    A push or a false pose is a great surprise, and must not count for much.
    """
    weighted = recent * weight[:, None]
    whitener = np.append(1.0, -np.linalg.lstsq(weighted[:, 1:], weighted[:, 0])[0])
    surprise = np.abs(recent @ whitener)
    return whitener, 1 / np.hypot(1.0, surprise / (3 * 1.48 * np.median(surprise) + 1e-6))


def _instruments(stretches: Stretches) -> Iterator[Floats]:
    """Each has a value for every interval between two samples."""
    sample = np.median(np.diff(stretches.seen_at))
    times = sample * np.arange(1, stretches.seen_at.shape[1]) - _OLDER
    steps = (times / STEP).astype(int).clip(0, stretches.command.shape[-1] - 1)
    for smoothing in _SMOOTHINGS:
        once = _low_pass(stretches.command, smoothing)
        yield once[..., steps]
        yield _low_pass(once, smoothing)[..., steps]


def _low_pass(signal: Floats, lag: float) -> Floats:
    first, share = signal[..., :1], STEP / lag
    return np.asarray(first + lfilter([share], [1.0, share - 1.0], signal - first))


def _predicted(
    stretches: Stretches, gain: float, lag: float, delay: float, feed_delay: float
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
