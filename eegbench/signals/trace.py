"""What a recipe saw on its way through one recording."""

from dataclasses import dataclass, field

import numpy as np
import xxhash

from eegbench.signals import quality
from eegbench.signals.findings import Findings
from eegbench.signals.signal import Signal

_CLIPPING_STRIDE = 37  # the clipped share is estimated from samples this far apart


@dataclass
class Trace:
    """`Recipe.apply` fills it."""

    content: xxhash.xxh3_128 = field(default_factory=xxhash.xxh3_128)
    seconds: list[np.ndarray] = field(default_factory=list)
    rate_hz: float = 0.0
    findings: Findings = field(default_factory=Findings)
    n_clipped: int = 0
    n_checked_for_clipping: int = 0

    def note_input(self, parts: list[Signal], scale: float) -> None:
        """Hash the stretches of one group of channels as they were read, and keep excerpts of the longest.

        The excerpts are multiplied by `scale`, as the recipe will multiply the signal.
        """
        for row in range(len(parts[0].data)):
            for part in parts:
                self.content.update(np.ascontiguousarray(part.data[row]).data)
        longest = max(parts, key=lambda part: part.data.shape[1])
        self.rate_hz = longest.rate_hz
        self.seconds.append(quality.excerpts(longest.data, longest.rate_hz) * scale)

    def note_cuts(self, parts: list[Signal]) -> None:
        """The same samples with other cuts give other windows. An unbroken recording adds nothing to the hash."""
        for part in parts[1:]:
            self.content.update(f"{part.onset_s:.3f}".encode())

    def note_clipping(self, parts: list[Signal], limit_uv: float) -> None:
        """Count the samples that reach the limit."""
        for part in parts:
            sampled = part.data[:, ::_CLIPPING_STRIDE]
            self.n_clipped += int((np.abs(sampled) >= limit_uv).sum())
            self.n_checked_for_clipping += sampled.size

    def quality(self) -> quality.Quality:
        """The quality of all channels that have passed."""
        clipped_share = self.n_clipped / max(self.n_checked_for_clipping, 1)
        return quality.assess(np.concatenate(self.seconds), self.rate_hz, clipped_share)
