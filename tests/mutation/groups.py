"""What is mutated, and which tests may notice. A test that starts a process of its own sees no mutant."""

from typing import NamedTuple


class Group(NamedTuple):
    """Source files below `eegbench/`, and quick test files or single tests below `tests/`."""

    sources: list[str]
    tests: list[str]


GROUPS = {
    "verdict": Group(
        [
            f"evaluation/{name}.py"
            for name in ("alike", "curves", "conditional_test", "verdict", "worth", "permutations")
        ]
        + ["tasks/permuting.py"],
        [
            f"evaluation/test_{name}.py"
            for name in ("conditional_test", "curves", "verdict", "permutations", "results", "window_results")
        ],
    ),
    "results": Group(
        [f"evaluation/{name}.py" for name in ("shortcuts", "results", "fit")],
        [f"evaluation/test_{name}.py" for name in ("shortcuts", "results", "window_results", "verdict")],
    ),
    "comparisons": Group(
        [f"evaluation/{name}.py" for name in ("significance", "configurations", "trends", "run_record")],
        ["evaluation/test_comparisons.py", "evaluation/test_run_record.py", "reporting/test_page_numbers.py"],
    ),
    "metrics": Group(
        ["tasks/resampling.py", "tasks/events/patient_means.py"]
        + [f"tasks/{name}/metrics.py" for name in ("binary", "multiclass", "regression")],
        [f"evaluation/test_{name}.py" for name in ("intervals", "metrics", "comparisons")] + ["tasks/test_metrics.py"],
    ),
    "events": Group(
        ["evaluation/ecod.py"]
        + [f"tasks/events/{name}.py" for name in ("scoring", "szcore", "post_processing", "alarm_curve")],
        [f"evaluation/test_{name}.py" for name in ("alarms", "seizures")],
    ),
    "splits": Group(
        [
            "sampling/splits.py",
            "sampling/schemes.py",
            "sampling/strata.py",
            "sampling/chronology.py",
            "sampling/split_cohort.py",
        ],
        [
            "sampling/test_schemes.py",
            "sampling/test_guard.py",
            "sampling/test_splits.py",
            "sampling/test_chronology.py",
            "sampling/test_held_out.py",
            "sampling/test_guard_copies.py",
            "tasks/test_splits.py",
        ],
    ),
    "transformeeg_folds": Group(["sampling/transformeeg_folds.py"], ["sampling/test_transformeeg_folds.py"]),
    "guard": Group(
        ["sampling/guard.py", "sampling/held_out.py", "sampling/subject_ids.py"],
        [
            "sampling/test_guard.py",
            "sampling/test_splits.py",
            "sampling/test_held_out.py",
            "sampling/test_guard_copies.py",
            "sampling/test_subject_ids.py",
            "tasks/test_splits.py",
        ],
    ),
    # Not identity/format1.py: a change to its lists gives runs other folders, and never two runs the same one.
    "identity": Group(
        ["identity/parts.py", "identity/own_code.py", "store/identity.py", "store/reuse.py"],
        [
            "identity",
            "runs/test_identity.py::test_a_new_column_counts_only_once_it_is_filled",
            "runs/test_identity.py::test_the_identities_of_earlier_releases_have_no_confounds",
        ],
    ),
    "caches": Group(
        ["signals/cache.py", "features/extractor.py"],
        ["signals/test_cache.py", "signals/test_recipes.py", "features/test_cache.py"],
    ),
}
