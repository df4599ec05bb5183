"""What a recipe does to a cohort's files that its settings do not show."""

from collections import Counter
from collections.abc import Mapping

from eegbench.errors import EegbenchError, in_words
from eegbench.signals.channels import electrode_named, label_parts
from eegbench.signals.common_channels import cost_notes
from eegbench.signals.filters import Notch, Resample
from eegbench.signals.header import Header
from eegbench.signals.montage import Montage
from eegbench.signals.recipe import Recipe
from eegbench.signals.sinc import SincResample


def recipe_notes(recipe: Recipe, headers: Mapping[str, Header], was_common: bool) -> list[str]:
    """Sentences for the report. `headers` is by recording, and `was_common` says that the files chose the channels."""
    if recipe.channels == "common":  # no file could be used
        return []
    montages = {name: recipe.montage(header) for name, header in headers.items() if _fits(recipe, header)}
    notes = cost_notes(montages, recipe.channels) if was_common else []
    if recipe.skips_average:
        notes.append("There are bipolar pairs among the channels, so no average reference is applied.")
    kinds = Counter(montages.values())
    return notes + _reference_notes(recipe, kinds) + _renaming_notes(recipe, kinds) + _notch_notes(recipe)


def _fits(recipe: Recipe, header: Header) -> bool:
    try:
        recipe.montage(header)
    except EegbenchError:
        return False
    return True


def _reference_notes(recipe: Recipe, montages: Counter[Montage]) -> list[str]:
    n_files: Counter[str] = Counter()
    for montage, count in montages.items():
        n_files[montage.reference_in_words] += count
    counted = ", ".join(f"{name} ({count})" for name, count in n_files.most_common())
    notes = []
    if recipe.assume_reference and set(n_files) != {electrode_named(recipe.assume_reference)}:
        notes.append(
            f"preprocessing.assume_reference counts only for files that name none. The references are: {counted}."
        )
    if recipe.depends_on_the_reference and (len(n_files) > 1 or "several" in n_files):
        notes.append(
            f"The signals have different references, and the recipe gives them no common one: {counted}. "
            "Pairs, as with preprocessing.channels=bipolar18, do not depend on it."
        )
    return notes


def _renaming_notes(recipe: Recipe, montages: Counter[Montage]) -> list[str]:
    if isinstance(recipe.rename, str):
        if any(montage.renamed for montage in montages):
            return []
        return [f"preprocessing.rename={recipe.rename} has no effect: no file has that cap's labels."]
    labels = {label for montage in montages for label in montage.stored_labels}
    present = {text for label in labels for text in (label.strip().upper(), *label_parts(label))}
    unused = [old for old in recipe.rename or {} if old.strip().upper() not in present]
    return [f"preprocessing.rename names {in_words(unused)}, which no file has."] if unused else []


def _notch_notes(recipe: Recipe) -> list[str]:
    rate_hz = float("inf")
    for step in recipe.built_steps:
        if isinstance(step, Resample | SincResample):
            rate_hz = step.rate_hz
        elif isinstance(step, Notch) and step.frequency_hz and not step.acts_at(rate_hz):
            return [
                f"The notch at {step.frequency_hz:g} Hz does nothing after resampling to {rate_hz:g} Hz. "
                "Put it before that step; own_data has preprocessing.steps.notch.frequency_hz there."
            ]
    return []
