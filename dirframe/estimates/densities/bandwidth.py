"""The automatic bandwidth: the least integrated squared error, as the harmonics estimate it.

A density's power at degree l is the mean of cos(l d), or of the Legendre polynomial of cos d, over
the angles d between two rows. A kernel shrinks each degree, which trades the power that it loses
against the noise that it lets through. As in Chiu (1991), the power is taken from the data until it
sinks into the noise, and as zero beyond. No shape is assumed, so opposite modes,
whose first harmonic is zero, are seen in the second.
"""

from __future__ import annotations

import numpy as np

from dirframe.estimates.densities.cloud import Cloud
from dirframe.geometry.circle import TURN
from dirframe.typing import FloatArray

STEPS_A_KERNEL = 0.6  # the least sd; a narrower kernel shows a bump at each rounded value
_HIGHEST_DEGREE = 4000
_BINS = 2**15
_PAIRED_ROWS = 1200
_NOISE = 1.5  # times the sampling noise that the power must exceed, on the whole


def _circle_power(cloud: Cloud, highest: int) -> FloatArray:
    bins = np.rint(cloud.angles * (_BINS / TURN)).astype(np.intp) % _BINS
    squares = np.abs(np.fft.rfft(np.bincount(bins, cloud.masses, _BINS))[1 : highest + 1]) ** 2
    power = (cloud.n * squares - 1) / (cloud.n - 1)
    gains = np.cumsum(np.append(0, cloud.n * power - _NOISE))
    return np.asarray(power[: gains.argmax()])


def _sphere_power(whole: Cloud, highest: int) -> FloatArray:
    cloud = whole.thinned(_PAIRED_ROWS)
    n, cosines = min(cloud.n, whole.n), cloud.x @ cloud.x.T
    chords = np.sqrt((2 - 2 * (np.abs(cosines) if cloud.axial else cosines)).clip(0))
    # The bins are finest for near pairs, which hold the high degrees.
    bins = np.rint(np.sqrt(chords.ravel() / 2) * 2000).astype(np.intp)
    pairs = np.bincount(bins, np.outer(cloud.masses, cloud.masses).ravel())
    t = 1 - 2 * (np.flatnonzero(pairs) / 2000) ** 4
    pairs, before, wave = pairs[pairs > 0], np.ones(len(t)), t
    powers, gain, best, last = list[float](), 0.0, 0.0, 0
    for degree in range(1, highest + 1):
        held = degree % 2 == 0 or not cloud.axial
        powers.append((cloud.n * float(pairs @ wave) - 1) / (cloud.n - 1) * held)
        gain += (2 * degree + 1) * (n * powers[-1] - _NOISE) * held
        best, last = max((best, last), (gain, degree))
        if degree > 2 * last + 16:
            break
        before, wave = wave, ((2 * degree + 1) * t * wave - degree * before) / (degree + 1)
    return np.array(powers[:last])


def kernel_variance(given: Cloud) -> float:
    """In square radians, along one direction."""
    cloud, widest = given.without_copies(), 0.5 if given.axial else 1.0
    highest = int(min(_HIGHEST_DEGREE, (np.pi + 1e-6) / max(given.step, 1e-9)))
    if cloud.n < 1.5:
        return widest
    power = (_circle_power if cloud.q == 2 else _sphere_power)(cloud, highest)
    if not len(power):
        return widest
    degrees = np.arange(1, 8 * len(power) + 9)
    power = np.pad(power, (0, len(degrees) - len(power)))
    harmonics = 2 + 0 * degrees if cloud.q == 2 else 2 * degrees + 1
    harmonics = harmonics * (degrees % 2 == 0 if cloud.axial else 1)
    variances = np.geomspace(min(8 / len(degrees) ** 2, widest), widest, 150)
    kept = np.exp(-np.outer(variances, degrees * (degrees + cloud.q - 2)) / 2)
    errors = ((1 - kept) ** 2 * power + kept**2 * (1 - power) / cloud.n) @ harmonics
    return float(max(variances[errors.argmin()], (STEPS_A_KERNEL * given.step) ** 2))
