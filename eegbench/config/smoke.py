"""What debug=smoke swaps beyond its own file and the values written `if_smoke`. No other module reads `smoke`."""

from collections.abc import Mapping
from typing import Any

from eegbench.config.composed import Composed

OVERRIDE = "debug=smoke"
_PERTURBED_WINDOWS, _PERTURBED_WINDOWS_OF_A_SMOKE_RUN = 1500, 20
_RUNS_OF_A_TABLE = 2


def swapped(composed: Composed) -> Composed:
    """The settings that are run: under smoke, a tiny simulated corpus in one pass of the folds."""
    if not composed["smoke"]:
        return composed
    subset = composed["cv"].get("subset")
    is_share = isinstance(subset, int | float) and subset < 1  # a count of recordings would exceed the tiny corpus
    cv = {**composed["cv"], "repeats": 1, "subset": subset if is_share else None}
    return composed.having(dataset=stand_in(composed["dataset"]), exclude=[], cv=cv)


def stand_in(dataset: Mapping[str, Any]) -> dict[str, Any]:
    """Settings for a tiny simulated corpus in place of the one described.

    A user's own corpus becomes a table of labels, or recordings with seizures if it takes events from `annotations`.
    """
    from eegbench.simulation.layouts import LAYOUTS

    layout = str(dataset.get("_target_")).removeprefix("eegbench.corpora.")
    if layout == "pool":
        return {**dataset, "parts": _stand_ins_of_parts(dataset)}
    if layout == "eegbench.simulation.simulated":
        layout = dataset["layout"]
    elif layout in ("table", "bids") and dataset.get("annotations") is not None:
        layout = "siena"
    layout = layout if layout in LAYOUTS else "table"
    size = LAYOUTS[layout].smoke
    kept = ("classes", "target", "confounds", *LAYOUTS[layout].passed_on)
    labels = {name: dataset[name] for name in kept if dataset.get(name) is not None}
    n_classes = len(labels["classes"]) if isinstance(labels.get("classes"), list) else 2
    return {
        "_target_": "eegbench.simulation.simulated",
        "layout": layout,
        "n_subjects": size.n_subjects * max(n_classes, 2) // 2,
        "duration_s": size.duration_s,
        **labels,
    }


def _stand_ins_of_parts(pool: Mapping[str, Any]) -> dict[str, Any]:
    """Parts of one layout have the same people, so a part that is only tested gets people of its own."""
    parts = {name: part and stand_in(part) for name, part in pool["parts"].items()}
    layouts = [part.get("layout") for part in parts.values() if part]
    for seed, (name, part) in enumerate(parts.items(), 1):
        if name in (pool.get("test_only") or ()) and part and "layout" in part and layouts.count(part["layout"]) > 1:
            part |= {"seed": seed, "subject_prefix": f"{name}/"}
    return parts


def n_perturbed_windows(values: Mapping[str, Any]) -> int:
    """How many windows `explain` takes through a network for its perturbation maps, given a run's settings."""
    return _PERTURBED_WINDOWS_OF_A_SMOKE_RUN if values["smoke"] else _PERTURBED_WINDOWS


def most_runs_of_a_table(composed: Composed) -> int | None:
    """Under smoke, a paper's table has all its settings checked, and its first rows show that they run."""
    return _RUNS_OF_A_TABLE if composed["smoke"] else None


def overrides_of_a_table(composed: Composed) -> list[str]:
    """The override that is no departure from a paper, since its results never stand beside the paper's."""
    return [OVERRIDE] if composed["smoke"] and composed.choices.get("debug") == "smoke" else []
