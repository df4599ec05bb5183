"""Several runs side by side: their summary, their ranking, and the test between two configurations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import balanced_accuracy_score

from eegbench.evaluation import configurations as grouping
from eegbench.evaluation.run_record import doubts_about
from eegbench.evaluation.significance import Contestant, holm, paired_tests
from eegbench.evaluation.trends import augmentation_effects, size_trends
from eegbench.tasks import Binary, Regression
from tests.evaluation.scored_runs import record_of, split_cohort

LABELS = np.repeat([1, 0], [10, 30])
FOLDS = np.arange(40) % 5


def with_errors(n_patients, n_controls):
    """Scores for `LABELS`."""
    is_wrong = np.concatenate([np.arange(10) < n_patients, np.arange(30) < n_controls])
    return np.where(is_wrong, 1 - LABELS, LABELS) * 0.8 + 0.1


def run(errors, model="model", folds=FOLDS, **options):
    return record_of(split_cohort(LABELS, folds), with_errors(*errors), model, **options)


def balanced_accuracies(*records):
    table = grouping.summary(grouping.configurations_of(records))
    return table[table.metric == "balanced_accuracy"].set_index("configuration")


def test_one_run_has_its_pooled_value_and_interval_though_no_fold_has_one():
    record = run((2, 3), folds=np.arange(40))
    found = balanced_accuracies(record).iloc[0]
    own = record.metrics.query("metric == 'balanced_accuracy' and fold == 'pooled'").iloc[0]
    assert found["mean"] == pytest.approx((0.8 + 0.9) / 2)
    assert (found.n, found.ci_low, found.ci_high) == (1, own.ci_low, own.ci_high)


def test_seeds_have_their_mean_and_deviation_and_a_copy_is_no_further_seed():
    found = balanced_accuracies(run((2, 3)), run((4, 3), seed=1), run((4, 3), seed=1)).iloc[0]
    assert (found.n, found["mean"], found.sd) == pytest.approx((2, 0.8, np.std([0.85, 0.75], ddof=1)))
    assert np.isnan([found.ci_low, found.ci_high]).all()
    assert (found.test_set, found.level, found.over) == ("test", "recording", "runs")


def test_seeds_that_change_nothing_have_the_interval_of_one_run():
    one, two = balanced_accuracies(run((2, 3))).iloc[0], balanced_accuracies(run((2, 3)), run((2, 3), seed=1)).iloc[0]
    assert (two.n, two.ci_low, two.ci_high) == (2, one.ci_low, one.ci_high)


@pytest.fixture(scope="module")
def three():
    """In accuracy, `cautious` would be the best."""
    records = [run((8, 0), "cautious"), run((0, 9), "eager"), run((5, 15), "guessing")]
    return grouping.best_first(grouping.configurations_of(records), "test")


def test_the_ranking_and_the_test_go_by_the_same_metric(three):
    assert [each.label for each in three] == ["eager", "cautious", "guessing"]
    tests = paired_tests(three, "test")
    assert [(test.first, test.second, test.n_subjects) for test in tests] == [
        ("eager", "cautious", 40),
        ("eager", "guessing", 40),
        ("cautious", "guessing", 40),
    ]
    assert [test.lead.value for test in tests] == pytest.approx([0.25, 0.35, 0.1])
    assert tests[1].holm_p == pytest.approx(3 * tests[1].lead.p_value)
    assert tests[1].lead.p_value < 0.05 < tests[2].lead.p_value


def test_the_lowest_error_ranks_first_and_what_is_undefined_last():
    data, labels = split_cohort(np.arange(10.0), np.arange(10) % 2, Regression()), np.arange(10.0)
    records = [record_of(data, labels + error, name) for name, error in {"a": 2, "b": 1}.items()]
    assert [each.label for each in grouping.best_first(grouping.configurations_of(records), "test")] == ["b", "a"]
    records = [run((0, 0), "a", folds=(np.arange(40) < 5) - 1), run((9, 29), "b")]
    assert [each.label for each in grouping.best_first(grouping.configurations_of(records), "test")] == ["b", "a"]


def test_among_many_only_the_best_is_tested_but_all_pairs_are_adjusted_for(three):
    many = [grouping.Configuration(str(place), {}, three[0 if place == 0 else 2].records) for place in range(9)]
    tests = paired_tests(many, "test")
    assert [(test.first, test.second) for test in tests] == [("0", str(place)) for place in range(1, 9)]
    assert tests[0].holm_p == pytest.approx(min(1, 36 * tests[0].lead.p_value))
    assert len(paired_tests(many[:8], "test")) == 28


@pytest.mark.parametrize("other", [{"labels": LABELS[::-1], "folds": FOLDS}, {"labels": LABELS, "folds": FOLDS - 1}])
def test_other_labels_or_recordings_are_warned_of_and_not_tested(other, three):
    found = grouping.configurations_of([three[0].first, record_of(split_cohort(**other), with_errors(0, 0))])
    assert paired_tests(found, "test") == []
    assert "have 2 different sets of recordings" in grouping.cohort_warnings(found)[0]
    assert grouping.cohort_warnings(three) == []


@pytest.mark.parametrize("column", ["recording", "subject", "events", "duration_s", "layout", "level"])
def test_whatever_sets_the_test_examples_apart_makes_another_cohort(column, three):
    record = three[0].first
    changed = {
        name: table.assign(**{column: table[column].astype(str) + "x"})
        for name, table in vars(record).items()
        if name in ("recordings", "predictions", "shortcuts") and column in table
    }
    assert grouping.Configuration("", {}, [replace(record, **changed)]).tested_on("test") != three[0].tested_on("test")


def test_other_signals_under_the_same_names_and_recipe_are_warned_of(three):
    one, other = three[0].first, three[1].first
    other = replace(other, recordings=other.recordings.assign(content="b"))
    (warning,) = grouping.cohort_warnings(grouping.configurations_of([one, other]))
    assert "other signals under the same names" in warning
    cropped = replace(other, settings=other.settings | {"preprocessing": {"crop": 60}})
    narrower = replace(other, manifest=other.manifest | {"channels": ["C3"]})
    assert (
        len(
            grouping.cohort_warnings(
                grouping.configurations_of([one, other, replace(cropped, manifest=three[2].first.manifest)])
            )
        )
        == 1
    )
    for each in (cropped, narrower):
        assert grouping.cohort_warnings(grouping.configurations_of([one, each])) == []


def test_configurations_are_labelled_by_what_sets_them_apart(three):
    def labels(*changes):
        first = three[0].first
        manifests = [first.manifest | {"identity_without_seed": str(at) * 9} | each for at, each in enumerate(changes)]
        return [each.label for each in grouping.configurations_of([replace(first, manifest=m) for m in manifests])]

    shared = ["experiment=a", "model=eager", "cv.seed=1"]
    own = ["+dataset.table='/far/a=b.csv'", "dataset.classes=[a/b,c]"]
    assert labels({"overrides": shared}, {"overrides": [*shared, *own, "experiment=b"]}) == [
        "dataset.table=a=b.csv dataset.classes=[a/b,c]",
        "default",
    ]
    assert labels({}, {}, {"choices": {"model": "b"}, "simulated": True}) == [
        "b (simulated)",
        "eager 000000",
        "eager 111111",
    ]


def test_holms_adjustment():
    assert holm([0.04, 0.01, 0.03, 0.6], 4) == pytest.approx([0.09, 0.04, 0.09, 0.6])
    assert holm([0.3, np.nan, 0.01], 6) == pytest.approx([1, np.nan, 0.06], nan_ok=True)


def rows(decisions, labels=LABELS, fold=0):
    ids = np.arange(len(labels))
    table = pd.DataFrame({"fold": fold, "recording": ids, "subject": ids, "label": labels, "score": decisions})
    return table.assign(decision=np.round(decisions).astype(int))


def contestant(*runs):
    return Contestant(Binary(), runs, "balanced_accuracy")


def test_neither_repeats_nor_seeds_of_a_deterministic_model_change_p():
    one, other = rows(with_errors(1, 3)), rows(with_errors(3, 6))
    expected = pytest.approx(contestant(one).lead_over(contestant(other)))
    repeated = [contestant(pd.concat([each.assign(fold=fold) for fold in range(4)])) for each in (one, other)]
    assert repeated[0].n_replicates == 4
    assert repeated[0].lead_over(repeated[1]) == expected
    assert contestant(*[one] * 10).lead_over(contestant(other)) == expected


def test_the_recordings_of_one_subject_in_two_folds_are_no_repeats():
    table = rows(with_errors(1, 3), fold=np.arange(40) % 2).assign(subject=np.arange(40) // 2)
    assert contestant(table).n_replicates == 1
    assert contestant(table.drop(columns="recording")).n_replicates == 2


def test_trainings_that_differ_as_a_whole_widen_the_lead():
    """With so many subjects, four seeds with 60 to 90 % differ by training alone, as in Student's test."""
    rng, labels, accuracies = np.random.default_rng(0), np.arange(1000) % 2, [0.6, 0.7, 0.8, 0.9]
    runs = [rows(np.where(rng.random(1000) < each, labels, 1 - labels), labels) for each in accuracies]
    values = [balanced_accuracy_score(labels, each.decision) for each in runs]
    seeds, once = contestant(*runs), contestant(runs[0])
    assert seeds.training_variance == pytest.approx(np.var(values, ddof=1) - 0.175 / 1000, abs=5e-5)
    found = seeds.lead_over(once)
    assert once.lead_over(seeds).high == pytest.approx(-found.low, abs=0.015)
    assert found.value == pytest.approx(np.mean(values) - values[0])
    assert (found.high - found.low) / 2 == pytest.approx(1.96 * np.std(values, ddof=1) * np.sqrt(1 / 4 + 1), rel=0.05)


def test_what_single_subjects_explain_is_no_variance_of_trainings():
    """Two trainings differ in 40 of 400 subjects, of whom the first gets 30 right."""
    labels, is_wrong = np.arange(400) % 2, [np.arange(400) < 10, (np.arange(400) >= 10) & (np.arange(400) < 40)]
    found = contestant(*(rows(np.where(each, 1 - labels, labels), labels) for each in is_wrong))
    between, by_subjects = (20 / 400) ** 2 / 2, (40 / 400 - (20 / 400) ** 2) / 400 / 2
    assert between - found.training_variance == pytest.approx(by_subjects, rel=0.25)


def test_errors_that_all_trainings_share_explain_none_of_their_variance():
    """Both are wrong on 150 of 400 subjects, and one on 20 more."""
    labels = np.arange(400) % 2
    found = contestant(*(rows(np.where(np.arange(400) < n, 1 - labels, labels), labels) for n in (150, 170)))
    assert found.training_variance == pytest.approx(0.05**2 / 2 - 0.05 * 0.95 / 400 / 2, rel=0.03)


def test_trainings_that_differ_only_in_who_is_wrong_add_nothing():
    scores = with_errors(2, 3)
    others = np.concatenate([scores[:10][::-1], scores[10:][::-1]])
    assert contestant(rows(scores), rows(others)).training_variance == 0


def test_the_size_trend_has_each_subsets_value_and_standard_error():
    records = [
        record_of(
            split_cohort(LABELS[::step], FOLDS[::step]), with_errors(3, 6)[::step], overrides=[f"cv.subset={step}"]
        )
        for step in (1, 2)
    ]
    (trend,) = size_trends(grouping.configurations_of(records), "test")
    widths = [np.diff(record.interval("test", "roc_auc")).item() for record in reversed(records)]
    assert trend.points.n.tolist() == [20, 40]
    assert trend.points.value.tolist() == pytest.approx([(3 / 5 + 12 / 15) / 2, (0.7 + 0.8) / 2])
    assert trend.points.error.tolist() == pytest.approx(np.array(widths) / 2 / stats.norm.ppf(0.975), rel=1e-3)
    assert size_trends(grouping.configurations_of(records[:1]), "test") == []


def test_the_power_law_is_fitted_to_the_values_and_weighted_by_their_errors(three):
    """The first four lie on 0.9 - 2 / n. The last is far off, and hardly counts."""
    first, records = three[0].first, []
    for n, value, error in [(8, 0.65, 0.01), (10, 0.7, 0.01), (20, 0.8, 0.01), (25, 0.82, 0.01), (40, 0.7, 10)]:
        manifest = first.manifest | {"identity_without_seed": str(n), "overrides": [f"cv.subset={n}"]}
        metrics = first.metrics.assign(value=value, ci_low=value - error, ci_high=value + error)
        records.append(replace(first, manifest=manifest, metrics=metrics, recordings=first.recordings[:n]))
    (trend,) = size_trends(grouping.configurations_of(records), "test")
    assert trend.label == "eager"
    assert (trend.fit.asymptote, trend.fit.alpha, trend.fit.beta) == pytest.approx((0.9, 2, 1), abs=0.01)


def test_an_augmentation_is_set_against_none_over_the_folds():
    """A fold has two patients and six controls. Without augmentation the folds score 50, 50, 75, 75 and 75 %."""
    plain, augmented = run((7, 0)), run((1, 0), steps=["flip", "noise"], overrides=["then.sd=1"])
    (found,) = augmentation_effects(grouping.configurations_of([run((7, 0), "another"), plain, augmented]), "test")
    assert (found.plain["median"], found.plain["iqr"]) == (0.75, 0.25)
    expected = {"first": "flip", "then": "noise", "median": 0.25, "iqr": -0.25, "aris": pytest.approx(1 / 3)}
    assert found.changes.to_dict("records") == [expected]
    assert found.label == "model"
    (single,) = augmentation_effects(grouping.configurations_of([plain, run((1, 0), steps=["flip"])]), "test")
    assert single.changes[["first", "then"]].to_numpy().tolist() == [["flip", "flip"]]
    for alone in (plain, augmented):
        assert augmentation_effects(grouping.configurations_of([alone]), "test") == []


def test_runs_that_are_not_shown_are_counted_apart_from_those_without_a_verdict(three):
    shown, _, guessing = (each.first for each in three)
    assert doubts_about([shown]) == []
    assert doubts_about([shown, guessing, guessing, run((0, 0), verdicts={})]) == [
        "In 2 of 4 runs, the EEG is not shown to tell more than the confounds.",
        "1 of 4 runs are older than the verdict, and have none.",
    ]


def test_an_unbeaten_confound_is_named_if_it_clearly_beats_chance_or_there_is_no_verdict():
    site, sex = (np.round(with_errors(*errors)).astype(str) for errors in ((0, 3), (4, 12)))
    record = record_of(split_cohort(LABELS, FOLDS, site=site), with_errors(0, 0))
    assert record.cautions() == ["The model's balanced accuracy (100.0%) does not clearly beat site alone (95.0%)."]
    record = record_of(split_cohort(LABELS, FOLDS, sex=sex), with_errors(3, 9))
    assert "sex alone" not in " ".join(record.cautions())
    assert "sex alone" in replace(record, verdicts={}).cautions()[0]
