"""What there is to choose from."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from eegbench.config.compose import GROUPS, compose, options, shipped
from eegbench.config.composed import Composed
from eegbench.errors import EegbenchError
from eegbench.learners.choose import is_network
from eegbench.sampling.cohort import Shape
from eegbench.signals.channels import named_channels


def choices(config_dirs: Sequence[Path]) -> dict[str, list[str]]:
    """The options of each config group, the papers' tables, and the layouts that can be simulated."""
    from eegbench.simulation.layouts import LAYOUTS, POOLS
    from eegbench.workflows.reproduce import table_names

    groups = {group: options(group, config_dirs) for group in GROUPS}
    return groups | {"table": table_names(), "layout": [*LAYOUTS, *POOLS]}


def paper_shape(settings: Composed) -> Shape:
    """The input that a model has in its paper. Only the number of channels is the paper's, not their names."""
    about = settings["about"]
    n_times = round(settings["windows"]["length_s"] * about["rate_hz"])
    return Shape(named_channels("biosemi32")[: about["n_channels"]], n_times, about["rate_hz"])


def models(config_dirs: Sequence[Path]) -> pd.DataFrame:
    """Each model with its paper and, for a network, the trainable parameters of one built at that paper's size."""
    from eegbench.learners.network import build_network

    rows = []
    for name in options("model", config_dirs):
        settings = compose([f"model={name}"], config_dirs)
        about, size, count = settings["about"], "", ""
        try:
            if is_network(settings["model"]):
                shape = paper_shape(settings)
                network = build_network(settings["model"], shape, restoring=True)[0]
                size = f"{len(shape.channels)} x {shape.n_times}"
                count = f"{sum(weights.numel() for weights in network.parameters() if weights.requires_grad):,}"
        except EegbenchError:  # it needs further settings, or an extra
            pass
        rows.append((name, about["paper"], size, count))
    return pd.DataFrame(rows, columns=["model", "paper", "input", "parameters"])


def experiments(config_dirs: Sequence[Path]) -> pd.DataFrame:
    """Each experiment with the comment at the top of its file."""
    rows = []
    for name in options("experiment", config_dirs):
        files = (folder / "experiment" / f"{name}.yaml" for folder in (shipped("conf"), *config_dirs))
        lines = next((file.read_text().splitlines() for file in files if file.exists()), [])
        comments = [line[2:] for line in lines[:2] if line.startswith("# ") and "@package" not in line]
        rows.append((name, comments[0] if comments else ""))
    return pd.DataFrame(rows, columns=["experiment", "what it is"])
