"""Nicolet's export: 16-bit samples (.data) and a header of `key=value` lines (.head)."""

from pathlib import Path

from eegbench.errors import EegbenchError
from eegbench.signals.header import Assumed
from eegbench.signals.vendors.recording import Channel, Recording, count_samples, from_arrays, mapped, parse_time
from eegbench.signals.vendors.texts import Sections, beside, number
from eegbench.signals.vendors.timeline import with_cuts


def open_nicolet(path: Path, assumed: Assumed) -> Recording:
    """One stretch, without annotations."""
    header_file = beside(path, ".head") or path.with_suffix(".head")
    header = Sections(header_file)
    labels = [label.strip() for label in header.get("", "elec_names").strip("[]").split(",")]
    rate_hz, gain, claimed = (
        number(header.get("", key), key) for key in ("sample_freq", "conversion_factor", "num_samples")
    )
    if not all(labels) or number(header.get("", "num_channels", str(len(labels))), "num_channels") != len(labels):
        raise EegbenchError("has a damaged header: its elec_names do not name each of its channels")
    if header.get("", "sample_bytes", "2") != "2":
        raise EegbenchError("has samples of other than 16 bits, which eegbench cannot read; export it as EDF")
    remarks: list[str] = []
    n_samples = count_samples(path.stat().st_size, 2 * len(labels), int(claimed), remarks)
    return Recording(
        path,
        "Nicolet",
        [Channel(label, "uV", gain) for label in labels],
        with_cuts(rate_hz, n_samples),
        from_arrays(mapped(path, "<i2", (len(labels), n_samples))),
        start=parse_time(header.get("", "start_ts").partition(".")[0], "%Y-%m-%d %H:%M:%S"),
        files=[header_file],
        remarks=remarks,
    )
