"""Recordings that hold the same EEG, though one was shifted, cut, resampled, scaled or stored in another format."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from eegbench import storage
from eegbench.errors import EegbenchError
from eegbench.signals.cache import Prepared
from eegbench.signals.fingerprint import FINGERPRINT_FORMAT, LANDMARK_S
from eegbench.signals.likeness import EXCERPT_S, share_eeg

SMALL_GROUP = 6
"""Among up to this many copies of one signal every pair is listed. Among more, enough pairs to link them all."""

_SEARCH_FORMAT = 1  # raise it when the search or `share_eeg` changes, so that stored results are not used
_SAME_SHIFT_MS = 20
_LEAST_VOTES = 2
_SHIFTS_TRIED = 3  # for each pair
_EXCERPTS_TRIED = 4  # for each shift
_SLACK_IN_VOTES = 5  # how many of the usual gaps between votes the shared part may reach beyond them


class Copy(NamedTuple):
    """Two recordings that share EEG."""

    first: int
    second: int
    """Their places among the signals; `first` is the lower."""
    shift_s: float
    """What lies at t seconds in the second recording lies at t + `shift_s` in the first."""
    shared_s: float
    """About how many seconds they share after preprocessing."""


class Candidate(NamedTuple):
    """Two recordings with equal keys that agree on one shift."""

    first: int
    second: int
    shift_s: float
    votes_s: np.ndarray
    """Where those keys lie in the first recording, in order."""


def find_copies(signals: Sequence[Prepared]) -> list[Copy]:
    """The pairs of recordings that are identical or share at least ten seconds of EEG, in order.

    Args:
        signals: Entries of one recipe. The result is stored beside them, for the next call with the same entries.
    """
    if len(signals) <= 1:
        return []
    entries = [(Path(signal.path).name, signal.content) for signal in signals]
    name = storage.digest([_SEARCH_FORMAT, FINGERPRINT_FORMAT, entries])
    stored = Path(signals[0].path).with_name(f"{name}.copies")
    with suppress(EegbenchError):
        return [Copy(*each) for each in storage.read_json(stored)]
    copies = _search(signals)
    with suppress(storage.CannotWrite), storage.locked(stored.parent):  # a full cache may be read-only
        storage.write_json(stored, copies, None)
    return copies


def _search(signals: Sequence[Prepared]) -> list[Copy]:
    by_content = defaultdict(list)
    for place, signal in enumerate(signals):
        by_content[signal.content].append(place)
    groups = list(by_content.values())
    copies = []
    for group in groups:
        pairs = combinations(group, 2) if len(group) <= SMALL_GROUP else pairwise(group)
        copies += [_identical(signals, first, second) for first, second in pairs]
    for copy in _similar([signals[group[0]] for group in groups]):
        for first, second in product(groups[copy.first][:SMALL_GROUP], groups[copy.second][:SMALL_GROUP]):
            shift_s = copy.shift_s if first < second else -copy.shift_s
            copies.append(Copy(min(first, second), max(first, second), shift_s, copy.shared_s))
    return sorted(copies)


def _identical(signals: Sequence[Prepared], first: int, second: int) -> Copy:
    shift_s = signals[first].stretches[0].onset_s - signals[second].stretches[0].onset_s
    return Copy(first, second, shift_s, signals[first].n_times / signals[first].rate_hz)


def _similar(signals: Sequence[Prepared]) -> Iterator[Copy]:
    """The candidates that the samples confirm."""
    linked = DisjointSet(range(len(signals)))
    n_partners: Counter[int] = Counter()
    tries_left: dict[tuple[int, int], int] = defaultdict(lambda: _SHIFTS_TRIED)
    for candidate in find_candidates([signal.fingerprint() for signal in signals]):
        first, second, shift_s, votes_s = candidate
        is_redundant = linked.connected(first, second) and min(n_partners[first], n_partners[second]) >= SMALL_GROUP - 1
        if is_redundant or not tries_left[first, second]:
            continue
        tries_left[first, second] -= 1
        if any(share_eeg(signals[first], signals[second], start_s, shift_s) for start_s in _excerpt_starts(votes_s)):
            tries_left[first, second] = 0
            linked.merge(first, second)
            n_partners.update((first, second))
            yield Copy(first, second, round(shift_s, 3), round(_shared_s(signals, candidate), 1))


def find_candidates(fingerprints: Sequence[np.ndarray]) -> Iterator[Candidate]:
    """The pairs of fingerprints in which several equal keys lie at the same shift, those with most votes first."""
    ends = np.cumsum([len(each) for each in fingerprints])
    onsets_ms = np.concatenate([each["onset_ms"] for each in fingerprints])
    earlier, later = _equal_keys(fingerprints)
    pairs = np.searchsorted(ends, earlier, "right") * len(ends) + np.searchsorted(ends, later, "right")
    shifts_ms = onsets_ms[earlier].astype(np.int64) - onsets_ms[later]
    order = np.lexsort((shifts_ms, pairs))
    pairs, shifts_ms, earlier = pairs[order], shifts_ms[order], earlier[order]
    changes = 1 + np.flatnonzero((np.diff(pairs) != 0) | (np.diff(shifts_ms) > _SAME_SHIFT_MS))
    starts = np.append(0, changes)
    n_votes = np.diff(starts, append=len(pairs))
    enough = np.flatnonzero(n_votes >= _LEAST_VOTES)
    for index in enough[np.argsort(-n_votes[enough], kind="stable")]:
        votes = slice(starts[index], starts[index] + n_votes[index])
        first, second = divmod(int(pairs[votes.start]), len(ends))
        shift_s = float(np.median(shifts_ms[votes])) / 1000
        yield Candidate(first, second, shift_s, np.sort(onsets_ms[earlier[votes]]) / 1000)


def _equal_keys(fingerprints: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of landmarks with the same key, as their places in all fingerprints joined.

    A key that many recordings have pairs each only with the next, so that pairs grow no faster than landmarks.
    """
    # With the key in the upper half of a number and the place in the lower, one sort in place orders both.
    packed = np.arange(sum(map(len, fingerprints)), dtype="<u8")
    places, keys = packed.view("<u4").reshape(-1, 2).T
    np.concatenate([each["key"] for each in fingerprints], out=keys)
    packed.sort()
    followed = np.flatnonzero(keys[:-1] == keys[1:])
    _, sizes = np.unique(keys[followed], return_counts=True)
    in_small_groups = followed[np.repeat(sizes < SMALL_GROUP, sizes)]
    earlier = [places[followed]]
    later = [places[followed + 1]]
    for distance in range(2, SMALL_GROUP):
        near = in_small_groups[in_small_groups + distance < len(keys)]
        near = near[keys[near] == keys[near + distance]]
        earlier.append(places[near])
        later.append(places[near + distance])
    return np.concatenate(earlier), np.concatenate(later)


def _excerpt_starts(votes_s: np.ndarray) -> Iterator[float]:
    """The starts of a few excerpts that do not share votes, each centred on the most votes that are left."""
    for _ in range(_EXCERPTS_TRIED):
        if not len(votes_s):
            return
        ends = np.searchsorted(votes_s, votes_s + EXCERPT_S - LANDMARK_S)
        best = int(np.argmax(ends - np.arange(len(votes_s))))
        yield float(votes_s[best] + votes_s[ends[best] - 1] + LANDMARK_S - EXCERPT_S) / 2
        votes_s = np.delete(votes_s, slice(best, ends[best]))


def _shared_s(signals: Sequence[Prepared], candidate: Candidate) -> float:
    """The time for which both recordings have samples, from a little before the first vote to after the last."""
    votes_s = candidate.votes_s
    slack_s = LANDMARK_S + _SLACK_IN_VOTES * np.diff(votes_s).mean()
    ours = _spans_s(signals[candidate.first]).clip(votes_s[0] - slack_s, votes_s[-1] + LANDMARK_S + slack_s)
    theirs = _spans_s(signals[candidate.second]) + candidate.shift_s
    return float(sum(np.diff(theirs.clip(start_s, end_s)).sum() for start_s, end_s in ours))


def _spans_s(signal: Prepared) -> np.ndarray:
    return np.array([(onset_s, onset_s + (end - first) / signal.rate_hz) for first, end, onset_s in signal.stretches])
