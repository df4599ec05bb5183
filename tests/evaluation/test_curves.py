"""Numbers that a score follows along a curve, or in batches."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from eegbench.evaluation import alike, curves

N = 64
EACH, ONE_GROUP = np.arange(N), np.zeros(N, int)
Z = stats.norm.ppf((EACH + 0.5) / N)
"""A number that is its own normal scores."""


def left(values, *numbers, groups=ONE_GROUP, units=EACH):
    return curves.unexplained(values[:, None], groups, np.column_stack(numbers), units)[:, 0]


@pytest.mark.parametrize("quantile", [1 / 2, 1 / 4, 3 / 8, 5 / 16, 17 / 32])
def test_a_bend_at_a_quantile_is_followed_wherever_its_number_stands(quantile):
    values, idle = np.abs(Z - np.quantile(Z, quantile)), np.random.default_rng(0).normal(size=N)
    assert left(values, Z) == pytest.approx(0, abs=1e-9)
    assert left(values, idle, np.exp(Z), idle[::-1]) == pytest.approx(0, abs=1e-9)


def test_two_numbers_bend_each_in_its_own_way():
    other = np.random.default_rng(0).permutation(Z)
    values = np.abs(Z - np.quantile(Z, 1 / 4)) + 9 * np.abs(other - np.quantile(Z, 3 / 8))
    assert left(values, Z, other) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("share_of_the_price", "is_bent"), [(0.995, False), (1.005, True)])
def test_a_bend_must_pay_for_its_term(share_of_the_price, is_bent):
    """With 62 degrees of freedom in two groups, it must cut the squares by the factor (60.6 / 59.2) ** 2."""
    groups = EACH % 2
    line = np.column_stack([groups, 1 - groups, Z])
    every_curve = np.column_stack([line, *(np.abs(Z - knot) for knot in np.quantile(Z, np.arange(1, 32) / 32))])
    noise, bend = (
        each - terms @ np.linalg.lstsq(terms, each)[0]
        for each, terms in ((np.random.default_rng(0).normal(size=N), every_curve), (np.abs(Z), line))
    )
    bend *= np.sqrt(share_of_the_price * ((60.6 / 59.2) ** 2 - 1) * (noise @ noise) / (bend @ bend))
    assert left(noise + bend + Z + groups, Z, groups=groups) == pytest.approx(noise if is_bent else noise + bend)


def test_a_curve_is_averaged_over_a_units_recordings():
    """All pairs have the same mean of the number."""
    units = np.minimum(EACH, EACH[::-1])
    assert left(np.abs(Z[: N // 2]), Z, groups=ONE_GROUP[: N // 2], units=units) == pytest.approx(0, abs=1e-9)


def test_a_handful_is_given_a_straight_line_only():
    z = stats.norm.ppf([1 / 6, 1 / 2, 5 / 6])
    assert left(np.array([3.0, 0, 3]) + z, z, groups=ONE_GROUP[:3], units=EACH[:3]) == pytest.approx([1, -2, 1])


def batches(guide, days):
    return alike.with_batches(pd.DataFrame({"date": np.asarray(days, float)}), np.asarray(guide, float)[:, None])


def test_days_on_which_the_scores_agree_are_categories_and_single_days_are_not():
    days = np.r_[np.repeat(np.arange(10), 2), 20, 21, np.nan, np.nan]
    found = batches(np.r_[np.repeat(np.arange(10) % 2, 2), 0, 1, 0, 1], days).iloc[:, 1]
    assert found[:20].groupby(days[:20]).nunique().tolist() == [1] * 10
    assert found.nunique() == 11
    assert set(found[20:]) == {""}


def test_a_smooth_trend_or_numbers_without_ties_are_no_batches():
    days = np.repeat(np.arange(30), 3)
    assert list(batches(days / 3 + np.random.default_rng(0).normal(size=90), days)) == ["date"]
    assert list(batches(np.arange(9) % 2, np.arange(9))) == list(batches(np.arange(9), np.zeros(9))) == ["date"]


@pytest.mark.parametrize(("p_value", "n_columns"), [(0.009, 2), (0.011, 1)])
def test_of_two_values_it_is_students_test_at_one_percent(p_value, n_columns):
    step = stats.t.isf(p_value / 2, 8) * np.sqrt(10 / 8 * (1 / 4 + 1 / 6))
    days = np.repeat([0, 1], [4, 6])
    assert len(batches(np.tile([-1, 1], 5) + step * days, days).columns) == n_columns


@pytest.mark.parametrize(("p_value", "n_columns"), [(0.009, 2), (0.011, 1)])
def test_of_more_values_neighbouring_steps_are_not_independent(p_value, n_columns):
    """Two steps that share a batch count as 8/5 degrees of freedom, by Satterthwaite's rule."""
    days = np.repeat([0, 1, 2], [2, 4, 6])
    weight = (1 / (1 / 2 + 1 / 4) + 1 / (1 / 4 + 1 / 6)) / 2
    step = np.sqrt(stats.f.isf(p_value, 8 / 5, 9) * 12 / 9 / weight)
    assert len(batches(np.tile([-1, 1], 6) + step * (days == 1), days).columns) == n_columns


@pytest.mark.parametrize("n_segments", [4, 8, 16])
def test_a_line_takes_no_more_segments_than_it_needs(n_segments):
    knots = np.quantile(Z, np.arange(1, n_segments) / n_segments)
    terms = np.column_stack([ONE_GROUP + 1, Z, *(np.abs(Z - knot) for knot in knots)])
    values = terms @ (1000 * (-1.0) ** np.arange(n_segments + 1)) + np.random.default_rng(0).normal(size=N)
    assert left(values, Z) == pytest.approx(values - terms @ np.linalg.lstsq(terms, values)[0], abs=1e-6)


def test_two_subjects_leave_nothing_beside_a_number():
    assert left(np.array([0.0, 1]), Z[:2], groups=ONE_GROUP[:2], units=EACH[:2]) == pytest.approx(0, abs=1e-9)
