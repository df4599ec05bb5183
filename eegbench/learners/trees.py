"""The baseline's tree member: extra trees (Geurts et al. 2006) on balanced draws, kept as plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.learners.draws import BalancedDraws
from eegbench.tasks.estimation import Estimation

_LEAF = -1
_ROWS_AT_ONCE = 2048


@dataclass(frozen=True)
class Trees:
    """The nodes of all trees, end to end. A row goes `left` where its `feature` is at most the `threshold`."""

    roots: np.ndarray
    left: np.ndarray
    right: np.ndarray
    feature: np.ndarray
    threshold: np.ndarray
    score: np.ndarray
    """Of shape nodes, or nodes x classes."""
    importances: np.ndarray
    """Each feature's mean decrease in impurity."""

    def __post_init__(self) -> None:
        """Children come after their parent, so even a damaged file cannot send a row round in circles."""
        inner = np.flatnonzero(self.left != _LEAF)
        children = np.stack([self.left[inner], self.right[inner]])
        if ((children <= inner) | (children >= len(self.left))).any():
            raise EegbenchError("its trees are damaged")

    @classmethod
    def fit(
        cls, x: np.ndarray, labels: np.ndarray, draws: BalancedDraws, n_trees: int, seed: int, estimation: Estimation
    ) -> "Trees":
        """Grow each tree on another of the `draws` from examples x features."""
        from sklearn import config_context

        x, state, grown = np.asfortranarray(x, np.float32), np.random.RandomState(seed), []
        with config_context(skip_parameter_validation=True):
            for _ in range(n_trees):
                counts = np.bincount(draws.draw(), minlength=len(x)).astype(float)
                grown.append(estimation.extra_tree(state).fit(x, labels, counts, check_input=False))
        return cls.of(grown, estimation)

    @classmethod
    def of(cls, grown: Sequence[Any], estimation: Estimation) -> "Trees":
        """From scikit-learn's fitted trees."""
        trees = [each.tree_ for each in grown]
        sizes = np.array([tree.node_count for tree in trees])
        roots = np.cumsum(sizes) - sizes

        def joined(name: str) -> np.ndarray:
            return np.concatenate([getattr(tree, name) for tree in trees])

        def children(side: str) -> np.ndarray:
            return np.where(joined(side) == _LEAF, _LEAF, joined(side) + np.repeat(roots, sizes)).astype(np.int32)

        return cls(
            roots=roots,
            left=children("children_left"),
            right=children("children_right"),
            feature=joined("feature").astype(np.int32),
            threshold=joined("threshold"),
            score=estimation.node_scores(joined("value")).astype(np.float32),
            importances=np.asarray(sum(tree.compute_feature_importances() for tree in trees)) / len(trees),
        )

    def predict(self, x: np.ndarray, estimation: Estimation) -> np.ndarray:
        """The mean score of the leaves that each of examples x features reaches."""
        blocks = (x[first : first + _ROWS_AT_ONCE] for first in range(0, len(x), _ROWS_AT_ONCE))
        return np.concatenate([self.score[self._leaves(block)].mean(1, dtype=float) for block in blocks])

    def _leaves(self, x: np.ndarray) -> np.ndarray:
        """Rows x trees. Features are compared in float32, as scikit-learn grew the trees."""
        x, nodes = x.astype(np.float32), np.tile(self.roots, len(x))
        moving = np.flatnonzero(self.left[nodes] != _LEAF)
        while len(moving):
            at = nodes[moving]
            goes_left = x[moving // len(self.roots), self.feature[at]] <= self.threshold[at]
            nodes[moving] = np.where(goes_left, self.left[at], self.right[at])
            moving = moving[self.left[nodes[moving]] != _LEAF]
        return nodes.reshape(len(x), -1)
