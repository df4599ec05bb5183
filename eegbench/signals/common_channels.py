"""`preprocessing.channels=common`: the channels that a cohort's files share, and what that choice costs."""

from collections import Counter
from collections.abc import Mapping, Sequence

from eegbench.errors import EegbenchError
from eegbench.signals.caps import CAPS
from eegbench.signals.channels import EARS, named_channels
from eegbench.signals.montage import Montage

HOW_TO_RENAME = (
    f"If the electrodes are numbered, name the cap with preprocessing.rename=CAP ({', '.join(CAPS)}), or each "
    "electrode as in 'preprocessing.rename={E1:Fp1,E2:Fp2}', or list them as in preprocessing.channels=[E1,E2]."
)
_FEW = 0.1
_MOST_NAMED = 5


def common_channels(montages: Sequence[Montage], assumed_reference: str | None = None) -> tuple[str, ...]:
    """The electrodes that all files have, or failing that the pairs that all can give, in alphabetical order.

    A file without any known channel, or one of a few that share none with the others, is that file's problem. It is
    refused when it is read, and does not empty the set.

    Args:
        montages: One for each file. Files with the same labels may share one.
        assumed_reference: An electrode that counts even if no file stores it.
    """
    counts = Counter(montage for montage in montages if montage.leads)
    offers = _offers(list(counts), assumed_reference)
    usual = next((offers[montage] for montage, _ in counts.most_common(1)), set()) - set(EARS)
    strangers = [montage for montage in counts if not offers[montage] & usual]
    if sum(counts[montage] for montage in strangers) <= _FEW * counts.total():
        offers = {montage: offer for montage, offer in offers.items() if montage not in strangers}
    chosen = set.intersection(*offers.values()) if offers else set()
    if not chosen - set(EARS):
        stored = {pair for montage in counts for pair in montage.pairs()} - {"A1-A2", "A2-A1"}
        chosen = _given_by_all(stored, list(counts)) or _given_by_all(set(named_channels("bipolar18")), list(counts))
    if not chosen:
        raise EegbenchError(
            f"The recordings have no 10-20 electrode or bipolar pair in common.\n{HOW_TO_RENAME}\n"
            "With preprocessing.channels=standard19, each file says what it has and lacks."
        )
    return tuple(sorted(chosen, key=str.upper))


def cost_notes(montages: Mapping[str, Montage], chosen: Sequence[str]) -> list[str]:
    """Sentences on the channels that `common` has left out. `montages` is by the name of each recording."""
    kinds = Counter(montages.values())
    stored = {montage: montage.electrodes() or montage.pairs() for montage in kinds}
    n_files = Counter[str]()
    for montage, count in kinds.items():
        n_files.update(dict.fromkeys(stored[montage], count))
    lost = {name for name, count in n_files.items() if 2 * count >= len(montages)}
    lost -= {*chosen, *(end for name in chosen for end in name.split("-"))}
    lacking = {name: len(lost - stored[montage]) for name, montage in montages.items() if lost - stored[montage]}
    notes = []
    if lacking:
        costliest = sorted(lacking, key=lambda name: -lacking[name])
        named = ", ".join(f"{name} (lacks {lacking[name]})" for name in costliest[:_MOST_NAMED])
        more = f" and {len(costliest) - _MOST_NAMED} more" if len(costliest) > _MOST_NAMED else ""
        notes.append(
            f"Only {len(chosen)} channels are common to all files. {', '.join(sorted(lost, key=str.upper))} are left "
            f"out because of {named}{more}. To keep those channels, name them in preprocessing.channels, and leave "
            "such files out with exclude or skip_bad_files=true."
        )
    of_pairs = [name for name, montage in montages.items() if not montage.electrodes()]
    if all("-" in name for name in chosen) and 0 < len(of_pairs) < len(montages):
        notes.append(f"All files are read as pairs, since {len(of_pairs)} have nothing else, such as {of_pairs[0]}.")
    if apart := [name for name, montage in montages.items() if montage.under_other_references()]:
        listed = ", ".join(montages[apart[0]].under_other_references())
        notes.append(
            f"Electrodes of {len(apart)} files are left out, since they have another reference than the rest: {listed} "
            f"in {apart[0]}. If it is the same one, give them their plain names with preprocessing.rename."
        )
    unknown = {montage: len(montage.labels) - len({*montage.leads, *montage.other_signals}) for montage in kinds}
    if mostly_unknown := [name for name, montage in montages.items() if unknown[montage] > len(montage.leads)]:
        example = montages[mostly_unknown[0]]
        notes.append(
            f"Most signals of {len(mostly_unknown)} files are left out, since their labels are no 10-20 electrodes: "
            f"{unknown[example]} of {len(example.labels)} in {mostly_unknown[0]}. {HOW_TO_RENAME}"
        )
    return notes


def _offers(montages: Sequence[Montage], assumed_reference: str | None) -> dict[Montage, set[str]]:
    """Each file's electrodes. Its reference is among them if another file stores that electrode."""
    asked_for = {assumed_reference}.union(*(montage.electrodes() for montage in montages))
    return {
        montage: montage.electrodes() | {name for name in [montage.reference] if name and name in asked_for}
        for montage in montages
    }


def _given_by_all(pairs: set[str], montages: Sequence[Montage]) -> set[str]:
    return {pair for pair in pairs if montages and all(montage.pair(pair) for montage in montages)}
