"""The feature cache serves only what the same feature set has made from the same windows of the same signal."""

import shutil
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from eegbench import storage
from eegbench.features import extractor
from eegbench.features.extractor import Extractor, Name, cached, pair_name, ratio
from eegbench.revisions import Correction
from eegbench.sampling.cohort import Cohort, Shape
from eegbench.sampling.windows import Windowing
from tests.builders import edf, prepared, step

RATE_HZ = 100


@dataclass(frozen=True, kw_only=True)
class Peak(Extractor):
    gain: float = 1.0

    def names(self, shape):
        return [Name("time", "peak")]

    def __call__(self, crops):
        return self.gain * np.concatenate([block.max(axis=2) for block in crops])


class NegativePeak(Peak):
    def __call__(self, crops):
        return -super().__call__(crops)


@pytest.fixture
def cohort_of(tmp_path):
    """Recordings of one channel, each given as the voltage that it holds in each second."""
    paths = {}

    def make(*recordings, **steps):
        for levels_uv in set(recordings) - set(paths):
            signal = {"C3": np.repeat(levels_uv, RATE_HZ)}
            paths[levels_uv] = edf(tmp_path / f"{len(paths)}.edf", signal, RATE_HZ, limit=32767)
        signals = [prepared(paths[each], tmp_path / "cache", ["C3"], **steps) for each in recordings]
        return Cohort(pd.DataFrame(), signals, Shape(["C3"], RATE_HZ, RATE_HZ), Windowing(1))

    return make


@pytest.fixture
def values(tmp_path):
    def of(feature_set, cohort, per_window=True):
        return cached(feature_set, cohort, per_window, tmp_path / "cache")[:, 0].tolist()

    return of


def test_another_recipe_is_not_served_from_the_cache(cohort_of, values):
    assert values(Peak(), cohort_of((10, 50), clip=step("Clip", limit_uv=40))) == [10, 40]
    assert values(Peak(), cohort_of((10, 50), clip=step("Clip", limit_uv=20))) == [10, 20]


def test_each_recording_gets_its_own_values_in_the_cohorts_order(cohort_of, values):
    assert values(Peak(), cohort_of((1, 2), (3, 4))) == [1, 2, 3, 4]
    assert values(Peak(), cohort_of((5, 6), (3, 4), (1, 2))) == [5, 6, 3, 4, 1, 2]


def test_other_settings_are_not_served_from_the_cache(cohort_of, values):
    assert values(Peak(), cohort_of((1, 2))) == [1, 2]
    assert values(Peak(gain=3), cohort_of((1, 2))) == [3, 6]


def test_another_feature_set_of_the_same_file_and_settings_is_not_served_from_the_cache(cohort_of, values):
    assert values(Peak(), cohort_of((1, 2))) == [1, 2]
    assert values(NegativePeak(), cohort_of((1, 2))) == [-1, -2]


def test_a_recordings_row_is_the_median_of_its_windows_and_is_kept_apart_from_them(cohort_of, values):
    assert values(Peak(), cohort_of((1, 2, 9))) == [1, 2, 9]
    assert values(Peak(), cohort_of((1, 2, 9)), per_window=False) == [2]


def test_windows_at_other_starts_are_not_served_from_the_cache(cohort_of, values):
    cohort = cohort_of((1, 2))
    assert values(Peak(), cohort) == [1, 2]
    assert values(Peak(), replace(cohort, windowing=Windowing(1, overlap=0.5))) == [1, 2, 2]


def test_longer_windows_at_the_same_starts_are_not_served_from_the_cache(cohort_of, values):
    def with_windows_of(length_s):
        shape = Shape(["C3"], length_s * RATE_HZ, RATE_HZ)
        return replace(cohort_of((1, 2, 3)), shape=shape, windowing=Windowing(length_s))

    assert values(Peak(), with_windows_of(2)) == [2]
    assert values(Peak(), with_windows_of(3)) == [3]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda patch: None, [1, 2]),
        (lambda patch: patch.setattr(Peak, "_corrections", (Correction(2, "a fault"),), raising=False), [0, 0]),
        (lambda patch: patch.setattr(extractor, "FEATURE_FORMAT", extractor.FEATURE_FORMAT + 1), [0, 0]),
    ],
    ids=["nothing", "correction", "format"],
)
def test_values_are_computed_again_only_after_a_correction_or_a_new_format(
    cohort_of, values, monkeypatch, change, expected
):
    values(Peak(), cohort_of((1, 2)))
    monkeypatch.setattr(Peak, "__call__", lambda self, crops: np.zeros((2, 1)))
    change(monkeypatch)
    assert values(Peak(), cohort_of((1, 2))) == expected


def test_no_window_of_a_long_recording_is_lost_or_repeated(cohort_of, values):
    assert values(Peak(), cohort_of(tuple(range(70)))) == list(range(70))


def test_a_window_that_reaches_the_limit_is_left_out(cohort_of, values):
    cohort = cohort_of((1, -50, 3, 49, 50))
    np.testing.assert_array_equal(values(Peak(limit_uv=50), cohort), [1, np.nan, 3, 49, np.nan])
    assert values(Peak(limit_uv=50), cohort, per_window=False) == [3]


def test_one_sample_at_the_limit_leaves_its_window_out(cohort_of, values):
    cohort = replace(cohort_of((1, 2, 50)), windowing=Windowing(1, overlap=0.9))
    assert np.isnan(values(Peak(limit_uv=50), cohort)).tolist() == [False] * 11 + [True] * 10


def test_no_window_is_left_out_if_all_reach_the_limit(cohort_of, values):
    assert values(Peak(limit_uv=50), cohort_of((60, 70))) == [60, 70]


def test_windows_are_computed_and_kept_in_double_precision(cohort_of, values):
    assert values(Peak(gain=1 + 1e-12), cohort_of((1, 2))) == [1 + 1e-12, 2 + 2e-12]


def test_values_in_single_precision_stay_so(cohort_of, tmp_path):
    class SinglePeak(Peak):
        def __call__(self, crops):
            return super().__call__(crops).astype(np.float32)

    assert cached(SinglePeak(), cohort_of((1, 2)), True, tmp_path).dtype == np.float32


def test_values_are_found_again_wherever_the_signals_lie(cohort_of, values, tmp_path, monkeypatch):
    cohort = cohort_of((1, 2))
    values(Peak(), cohort)
    monkeypatch.setattr(Peak, "__call__", None)
    (signal,) = cohort.signals
    moved = replace(signal, path=signal.path.replace(str(tmp_path), "elsewhere"))
    assert values(Peak(), replace(cohort, signals=[moved])) == [1, 2]


def test_a_job_waits_for_values_that_another_job_holds(cohort_of, values, tmp_path):
    cohort = cohort_of((1, 2))
    values(Peak(), cohort)
    (file,) = tmp_path.glob("cache/features/*/*/*.npy")
    shutil.rmtree(file.parent)
    with ThreadPoolExecutor(1) as pool:
        with storage.locked(file.parent):
            job = pool.submit(values, Peak(), cohort)
            assert not wait([job], timeout=0.2).done
        assert job.result() == [1, 2]


def test_a_ratio_is_zero_where_the_whole_is():
    assert ratio(np.array([3, 3, 3]), np.array([0, 1, 2])).tolist() == [0, 3, 1.5]
    assert ratio(np.array([3j, 3j]), np.array([0, 2])).tolist() == [0, 1.5j]


def test_a_column_is_named_by_the_parts_that_it_has():
    names = [Name("covariance", "value", channel=pair_name("C3", other)) for other in ("C3", "C4")]
    assert list(map(str, names)) == ["covariance/value/C3", "covariance/value/C3+C4"]
    assert str(Name("patient", "age")) == "patient/age"


def test_the_settings_of_a_feature_set_that_is_no_dataclass_count_too(cohort_of, values):
    class Power(Peak):
        def __init__(self, exponent):
            self.exponent = exponent

        def __call__(self, crops):
            return super().__call__(crops) ** self.exponent

    assert values(Power(2), cohort_of((2, 3))) == [4, 9]
    assert values(Power(3), cohort_of((2, 3))) == [8, 27]
