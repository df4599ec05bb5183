"""Synthetic EEG in microvolts. It exercises the pipeline; it is no model of any disease."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from eegbench.signals.positions import directions

Intervals = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Person:
    """`seed` fixes the signature that all of a person's recordings share. `severity` is near 1 in patients."""

    seed: tuple[int, ...]
    severity: float = 0.0
    slowed: tuple[str, ...] = ("T3", "T4")
    """The electrodes around which `Synthesis.pathology` lies."""


class Synthesis:
    """One recording. It starts as healthy background, and each method adds to `data`."""

    def __init__(self, person: Person, channels: Sequence[str], rate_hz: float, duration_s: float, take: int) -> None:
        self.rate_hz, self.n = rate_hz, round(rate_hz * duration_s)
        self._rng = np.random.default_rng([*person.seed, take + 1])
        self._places = directions(channels)
        self._hz = fft.rfftfreq(self.n, 1 / rate_hz)
        own = np.random.default_rng([*person.seed, 0])
        mixing = np.exp(6 * (self._places @ self._places.T - 1)) + 0.3 * np.eye(len(channels))
        mixing *= own.uniform(10, 14) / np.linalg.norm(mixing, axis=1, keepdims=True)
        pink = np.maximum(self._hz, 1) ** -own.uniform(0.55, 0.7)
        self.data = mixing.astype(np.float32) @ self._noise(pink, len(channels))
        self._add(self._around("O1", "O2", width=0.2) * own.uniform(8, 20), self._rhythm(own.uniform(8.5, 11.5), 0.5))
        self._add(own.normal(0, 4, len(channels)), self._rhythm(own.uniform(14, 30), 0.6))
        self._add(self._around("Fp1", "Fp2") * 110, self._pulses(self._times(per_minute=10), width_s=0.08))
        self._add(self._rng.uniform(0, 4, len(channels)), np.sin(2 * np.pi * 50 / rate_hz * np.arange(self.n)))
        self._slowed = person.slowed
        self._focus = own.choice(["T3", "T4", "F7", "F8", "C3", "C4"])

    def pathology(self, severity: float, during: Intervals | None = None) -> None:
        """Delta and theta slowing with spikes: throughout, or only `during` some intervals."""
        gate = np.ones(self.n) if during is None else sum((self._gate(*span) for span in during), np.zeros(self.n))
        for side in self._slowed:
            slow = self._rhythm(2.5, 0.8) + 0.8 * self._rhythm(5.5, 0.8)
            onsets = self._times(per_minute=4)
            spikes = self._pulses(onsets + 0.15, 0.08) - 2.5 * self._pulses(onsets, 0.015)
            self._add(self._around(side) * severity, gate * (18 * slow + 30 * spikes))

    def seizure(self, onset_s: float, end_s: float) -> None:
        """A sharp rhythm that slows from about 7 Hz to 3 Hz while it grows."""
        progress = np.clip((np.arange(self.n) / self.rate_hz - onset_s) / (end_s - onset_s), 0, 1)
        phase = 2 * np.pi * np.cumsum(self._rng.uniform(6, 8) - 4 * progress) / self.rate_hz
        wave = np.sin(phase) + 0.5 * np.sin(2 * phase + 1) + 0.3 * np.sin(3 * phase + 2)
        amplitude = self._rng.uniform(70, 130) * (0.4 + progress) * self._gate(onset_s, end_s)
        self._add(self._around(self._focus, width=0.5), amplitude * wave)

    def artefacts(self) -> None:
        """Chewing, muscle bursts and electrode pops, which a seizure detector must not mistake for seizures."""
        seconds = np.arange(self.n) / self.rate_hz
        muscle = self._noise((self._hz > 20).astype(float), 1)[0]
        for at in self._times(per_minute=0.3):
            bites = np.maximum(np.sin(2 * np.pi * 1.3 * seconds), 0) ** 2 * self._gate(at, at + 10)
            self._add(self._around("T3", "T4") * 70, bites * (muscle + 0.5))
        for at in self._times(per_minute=0.5):
            self._add(self._around(self._rng.choice(["F7", "F8"])) * 50, muscle * self._gate(at, at + 4))
        for at in self._times(per_minute=0.5):
            self.data[self._rng.integers(len(self.data))] += 300 * np.exp(-np.abs(seconds - at)) * (seconds >= at)

    def _add(self, topography: np.ndarray, wave: np.ndarray) -> None:
        self.data += np.outer(topography.astype(np.float32), wave.astype(np.float32))

    def _around(self, *electrodes: str, width: float = 0.1) -> np.ndarray:
        return np.exp((self._places @ directions(electrodes).T - 1) / width).max(axis=1)

    def _noise(self, shape: np.ndarray, count: int) -> np.ndarray:
        white = fft.rfft(self._rng.standard_normal((count, self.n), np.float32))
        noise = fft.irfft(white * (shape * (self._hz > 0)).astype(np.float32), self.n)
        return noise / noise.std(axis=1, keepdims=True)

    def _rhythm(self, centre_hz: float, width_hz: float) -> np.ndarray:
        return self._noise(np.exp(-0.5 * ((self._hz - centre_hz) / width_hz) ** 2), 1)[0]

    def _times(self, per_minute: float) -> np.ndarray:
        duration_s = self.n / self.rate_hz
        return self._rng.uniform(0, duration_s, self._rng.poisson(per_minute * duration_s / 60))

    def _pulses(self, times_s: np.ndarray, width_s: float) -> np.ndarray:
        train = np.bincount((times_s * self.rate_hz).astype(int), minlength=self.n)[: self.n].astype(float)
        reach = np.arange(-round(4 * width_s * self.rate_hz), round(4 * width_s * self.rate_hz) + 1)
        return np.convolve(train, np.exp(-0.5 * (reach / (width_s * self.rate_hz)) ** 2), "same")

    def _gate(self, onset_s: float, end_s: float) -> np.ndarray:
        seconds = np.arange(self.n) / self.rate_hz
        return np.clip(np.minimum(seconds - onset_s, end_s - seconds) / 0.3, 0, 1)
