"""Groups of alike subjects, and the permutation tests within them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import Ridge
from sklearn.metrics import roc_auc_score

from eegbench.evaluation import alike, conditional_test
from eegbench.evaluation.conditional_test import N_PERMUTATIONS, AmongSubjects, Association, within_recordings


def as_sets(groups):
    return sorted(np.flatnonzero(groups == group).tolist() for group in np.unique(groups))


def test_subjects_are_alike_if_every_category_is_the_same():
    table = pd.DataFrame({"site": list("AABBAB"), "sex": ["F", "M", "F", "", "F", ""]})
    assert as_sets(alike.alike_groups(table)) == [[0, 4], [1], [2], [3, 5]]


def test_to_lack_a_number_is_a_category():
    assert as_sets(alike.alike_groups(pd.DataFrame({"age": [30, np.nan, 70, np.nan]}))) == [[0, 2], [1, 3]]


@pytest.mark.parametrize(("n", "sizes"), [(7, [7]), (8, [4, 4]), (15, [7, 4, 4]), (16, [4] * 4)])
def test_a_number_is_halved_while_each_half_keeps_four(n, sizes):
    found = as_sets(alike.alike_groups(pd.DataFrame({"age": np.arange(n, dtype=float)})))
    assert found == [each.tolist() for each in np.split(np.arange(n), np.cumsum(sizes)[:-1])]


def test_equal_numbers_are_never_parted():
    table = pd.DataFrame({"length": [60.0] * 9 + [90.0] * 4})
    assert as_sets(alike.alike_groups(table)) == [list(range(9)), list(range(9, 13))]


def test_the_guide_chooses_the_number_to_cut_by():
    table = pd.DataFrame({"age": np.arange(8.0), "date": np.tile([0.0, 1.0], 4)})
    assert as_sets(alike.alike_groups(table, guide=table[["date"]].to_numpy())) == [[0, 2, 4, 6], [1, 3, 5, 7]]
    assert as_sets(alike.alike_groups(table, guide=-table[["age"]].to_numpy())) == [[0, 1, 2, 3], [4, 5, 6, 7]]


def test_without_a_guide_the_numbers_take_turns():
    table = pd.DataFrame({"age": np.arange(16.0), "date": np.tile([0.0, 1.0], 8)})
    assert as_sets(alike.alike_groups(table)) == [[0, 2, 4, 6], [1, 3, 5, 7], [8, 10, 12, 14], [9, 11, 13, 15]]


@pytest.mark.parametrize("counts", [(3, 9), (9, 3), (2, 10), (10, 2)])
def test_no_cut_leaves_a_small_half_or_parts_equal_numbers(counts):
    assert len(set(alike.alike_groups(pd.DataFrame({"length": np.repeat([60.0, 90.0], counts)})))) == 1


def test_three_numbers_take_turns_in_their_order():
    """The first cut is by the first number, and the second by the second. No group is large enough for a third."""
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(16, 3)), columns=list("abc"))
    older = table.a > table.a.median()
    later = table.b > table.b.groupby(older).transform("median")
    assert as_sets(alike.alike_groups(table)) == as_sets((2 * older + later).to_numpy())


def test_the_guide_prefers_the_cut_that_explains_most_of_all_its_columns():
    """Twelve subjects are cut once. By `a` the halves differ by 1 in one column, and by `b` 4 differ from 8 by 1.03."""
    table = pd.DataFrame({"a": np.arange(12.0) % 2, "b": np.repeat([0.0, 1.0], [4, 8])})
    guide = np.column_stack([table.a + 5, 1.03 * table.b - 5])
    assert as_sets(alike.alike_groups(table, guide, least=4))[0][:2] == [0, 2]
    assert as_sets(alike.alike_groups(table, guide * [1, 1.1], least=4))[0] == [0, 1, 2, 3]


def test_subjects_without_any_confound_are_merged():
    assert len(alike.merged(pd.DataFrame(index=range(3)), np.array([0, 1, 0]))) == 2


def test_the_propensity_is_a_ridge_regression_on_normal_scores_and_a_fifth_of_their_squares():
    table, labels = pd.DataFrame({"age": [3.0, 1, 4, 2, 6, 5]}, index=list("uvwxyz")), np.array([0.0, 0, 1, 0, 1, 0])
    scores = stats.norm.ppf((table.age.to_numpy() - 0.5) / 6)
    terms = np.column_stack([scores, scores**2 / 5])
    expected = terms @ Ridge(alpha=1).fit(terms, labels).coef_
    assert alike.with_propensities(table, labels[:, None]).iloc[:, -1].tolist() == pytest.approx(expected)


def test_a_subject_has_the_mean_of_a_number_and_all_its_categories():
    table = pd.DataFrame({"age": [10.0, 50, 20, 60, 70], "site": list("BAAAB")})
    found = alike.merged(table, np.array([0, 1, 0, 2, 2]))
    assert found.age.tolist() == [15, 50, 65]
    assert found.site[0] == found.site[2] != found.site[1]
    assert alike.merged(table, np.array([1, 2, 0, 4, 3])).age.tolist() == [20, 10, 50, 70, 60]


def test_what_is_unknown_for_some_varies():
    table = pd.DataFrame({"site": ["A", ""], "age": [50, np.nan], "sex": "F", "date": np.nan})
    assert list(alike.varying(table)) == ["site", "age"]


def test_normal_scores_are_van_der_waerdens_with_zero_for_unknown():
    found = alike.normal_scores(np.array([[5.0], [np.nan], [1.0], [900.0], [7.0]]))[:, 0]
    assert found == pytest.approx([stats.norm.ppf(3 / 8), 0, *stats.norm.ppf([1 / 8, 7 / 8, 5 / 8])])


def test_the_propensity_follows_what_the_numbers_say_together():
    rng = np.random.default_rng(0)
    numbers, site = rng.normal(size=(2000, 3)), rng.integers(2, size=2000)
    truth = numbers[:, 0] - 0.5 * numbers[:, 1] + 0.4 * numbers[:, 2] ** 2
    table = pd.DataFrame(numbers, columns=list("abc")).assign(site=site.astype(str))
    found = alike.with_propensities(table, (truth + 9 * site + rng.normal(size=2000))[:, None])
    assert stats.linregress(truth, found.iloc[:, -1])[:3:2] == pytest.approx((1, 1), abs=0.05)


def p_value(labels, scores, subjects=None, is_exact=True, **confounds):
    labels, scores = (np.reshape(each, (len(each), -1)).astype(float) for each in (labels, scores))
    subjects = np.arange(len(labels)) if subjects is None else np.asarray(subjects)
    table = pd.DataFrame(confounds, index=range(len(labels)))
    return AmongSubjects(subjects, labels, table).association(scores).p_value(is_exact)


def test_the_true_order_counts_as_a_permutation_and_so_does_a_tie():
    assert Association(2.0, np.array([0.0, 1, 2, 3])).p_value(is_exact=True) == 3 / 5


def test_an_inexact_test_allows_for_twice_the_variance():
    permuted = stats.norm.ppf((np.arange(9999) + 0.5) / 9999)
    assert Association(2.0, permuted).p_value(is_exact=False) == pytest.approx(stats.norm.sf(2, scale=2**0.5), abs=2e-4)


def test_without_confounds_it_is_mann_and_whitneys_test():
    labels = np.repeat([1, 0], [9, 12])
    scores = np.random.default_rng(1).normal(-0.3 * labels)
    expected = stats.mannwhitneyu(scores[:9], scores[9:], alternative="greater", method="exact").pvalue
    assert 0.03 < expected < 0.4
    assert p_value(labels, np.exp(5 * scores)) == pytest.approx(expected, abs=0.02)
    assert p_value(labels, -scores) == pytest.approx(1 - expected, abs=0.04)


def test_labels_move_within_sites_only_and_each_site_on_its_own():
    """One patient among three at each of two sites can lie in 3 x 3 places."""
    labels = [1, 0, 0, 1, 0, 0]
    assert p_value(labels, labels, site=list("AAABBB")) == pytest.approx(1 / 9, abs=0.02)


def test_scores_that_only_tell_the_site_go_with_nothing():
    site = np.repeat([0, 1], 30)
    labels = np.where(np.arange(60) % 5 == 0, 1 - site, site)
    assert p_value(labels, site) == 1 / (N_PERMUTATIONS + 1)
    assert p_value(labels, site, site=site.astype(str)) == 1


def test_a_trend_inside_a_group_is_no_evidence():
    """Seven subjects are one group, in which the two oldest are the patients and the scores follow age."""
    age, labels = np.arange(7.0), [0, 0, 0, 0, 0, 1, 1]
    assert p_value(labels, age) == pytest.approx(1 / 21, abs=0.015)
    assert p_value(labels, age, age=age) > 0.2


def test_the_groups_follow_the_number_that_the_scores_read():
    """Eight subjects are cut once. The scores are a step in the second number, and the labels follow the first."""
    table = pd.DataFrame({"age": [0.0, 1, 2, 4, 3, 5, 6, 7], "date": [3.0, 7, 1, 5, 0, 6, 2, 4]})
    labels = (table[["age"]] > 3.5).to_numpy(float)
    test = AmongSubjects(np.arange(8), labels, table)
    assert np.abs(test.association((table[["date"]] > 3.5).to_numpy(float)).permuted).max() < 1e-9
    swapped = AmongSubjects(np.arange(8), labels, table[["date", "age"]])
    assert as_sets(swapped.groups_of_recordings()) == [[0, 1, 2, 4], [3, 5, 6, 7]]


def test_a_subject_counts_once_however_many_labels_they_have():
    """One subject, whose two ranks lie 1/4 from their mean: the mean of the two products is 1/16."""
    values = np.array([[0.0], [1.0]])
    assert AmongSubjects(np.zeros(2, int), values, pd.DataFrame(index=range(2))).association(values).observed == 1 / 16


def test_a_group_that_lacks_a_class_still_counts():
    labels = np.eye(3)[[0, 1, 1, 2, 2]]
    assert p_value(labels, labels, site=list("AAABB")) == pytest.approx(1 / 3, abs=0.03)


def test_the_same_scores_get_the_same_permutations():
    labels, scores = np.tile([0, 0, 1], 8), np.random.default_rng(0).random(24)
    found = []
    for _ in range(2):
        conditional_test._orders.cache_clear()
        among = AmongSubjects(np.arange(24), labels[:, None], pd.DataFrame(index=range(24))).association(
            scores[:, None]
        )
        found.append([among.permuted, shifted(np.arange(24) // 12, np.arange(24) // 12, labels, scores).permuted])
    np.testing.assert_array_equal(*found)


def test_many_recordings_of_a_subject_are_one_subject():
    labels = np.repeat([1, 1, 0, 0], 25)
    assert p_value(labels, labels, np.repeat(range(4), 25)) == pytest.approx(1 / 6, abs=0.025)


def test_a_subject_with_both_labels_swaps_them():
    labels, subjects = np.tile([0, 0, 1], 4), np.repeat(range(4), 3)
    assert p_value(labels, labels, subjects) == pytest.approx(1 / 2**4, abs=0.015)


def test_a_subject_does_not_swap_labels_across_a_confound():
    labels, subjects = np.tile([0, 1], 20), np.repeat(range(20), 2)
    assert p_value(labels, labels, subjects, amplifier=labels.astype(str)) == 1


def test_every_class_counts():
    labels = np.eye(3)[[0, 0, 1, 1, 2, 2]]
    assert p_value(labels, labels) == pytest.approx(1 / 90, abs=0.007)


def test_the_share_left_is_one_less_the_correlation_ratio():
    labels, site = np.array([1, 1, 1, 0, 1, 0, 0, 0.0]), np.repeat(["A", "B"], 4)
    test = AmongSubjects(np.arange(8), labels[:, None], pd.DataFrame({"site": site}))
    assert test.share_left() == pytest.approx(0.75 * 0.25 / (0.5 * 0.5))


def test_the_share_left_of_several_classes_is_all_of_it_without_confounds():
    labels = np.eye(3)[[0, 0, 0, 0, 1, 2]] * [1, 1, -1]
    assert AmongSubjects(np.arange(6), labels, pd.DataFrame(index=range(6))).share_left() == pytest.approx(1)


def shifted(subjects, recordings, labels, scores):
    windows = pd.DataFrame({"subject": subjects, "recording": recordings})
    return within_recordings(windows, np.array(labels, float)[:, None], np.array(scores, float)[:, None])


def test_within_recordings_each_subject_adds_their_mean_roc_auc():
    rng = np.random.default_rng(0)
    labels, scores = np.tile(np.repeat([0, 1, 0], [9, 4, 8]), 4), rng.random(84)
    labels[63:] = 0
    found = shifted(np.repeat(list("aabb"), 21), np.repeat(range(4), 21), labels, scores)
    first, second, third = (roc_auc_score(labels[at : at + 21], scores[at : at + 21]) - 0.5 for at in (0, 21, 42))
    assert found.observed == pytest.approx((first + second) / 2 + third)
    assert found.permuted.mean() == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(("subjects", "expected"), [("aa", 1 / 5), ("ab", 1 / 25)])
def test_one_subjects_recordings_are_shifted_together(subjects, expected):
    labels = [0, 0, 1, 0, 0] * 2
    found = shifted(np.repeat(list(subjects), 5), np.repeat([0, 1], 5), labels, labels)
    assert found.p_value(is_exact=True) == pytest.approx(expected, abs=0.02)
    assert found.permuted.max() == pytest.approx(found.observed)


def test_scores_that_are_the_propensity_leave_nothing():
    table, labels = pd.DataFrame({"age": np.arange(7.0)}), np.array([[1.0], [1], [0], [0], [0], [0], [1]])
    scores = alike.normal_scores(alike.with_propensities(table, stats.rankdata(labels, axis=0) / 7).to_numpy()[:, 1:])
    test = AmongSubjects(np.arange(7), labels, table)
    without = AmongSubjects(np.arange(7), labels, table[[]])
    assert abs(test.association(scores).observed) < 0.05 * without.association(scores).observed


def test_the_order_within_subjects_is_what_the_confounds_say_of_the_label():
    """Two subjects have their label at site B. A third has one label, so B has 1/3 of the rank's range above A."""
    labels, table = np.array([[0.0], [1], [0], [1], [0], [0]]), pd.DataFrame({"site": list("ABABAB")})
    order = AmongSubjects(np.arange(6) // 2, labels, table).order_within_subjects()
    assert order == pytest.approx(np.tile([-1 / 6, 1 / 6], 3))
