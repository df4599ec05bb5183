"""Writers of the rarer formats. Samples are channels x time, in microvolts."""

import struct
from datetime import timedelta

import numpy as np

from tests.signals.writers import START, STEP_UV, steps


def _block(size, *fields):
    """Zeros, with each field packed at its offset."""
    block = bytearray(size)
    for offset, layout, *values in fields:
        struct.pack_into(f"<{layout}", block, offset, *values)
    return bytes(block)


def neuroscan(path, microvolts, labels, rate_hz, width=2, events=(), bad=None, claimed=None, run=1, trailer=b""):
    """Each event is a sample, a stimulus code and a flag. `run` samples of a channel are stored together."""
    n, n_samples = microvolts.shape
    first_byte = 900 + 75 * n
    header = _block(
        900,
        (0, "12s", b"Version 3.0"),
        (121, "20s", b"Roe Jane"),
        (225, "10s12s", b"03/04/20", b"09:00:00"),
        (370, "H", n),
        (376, "H", rate_hz),
        (864, "i", n_samples if claimed is None else claimed),
        (886, "I", first_byte + width * microvolts.size + len(trailer)),
        (894, "i", run * width if run > 1 else 1),
    )
    for i, label in enumerate(labels):
        header += _block(
            75, (0, "10s", label.encode()), (14, "B", label == bad), (19, "2f", i, i * i), (47, "h", 7),
            (59, "f", 204.8), (71, "f", STEP_UV),
        )  # fmt: skip
    data = (steps(microvolts, f"<i{width}") + 7).reshape(n, -1, run).transpose(1, 0, 2)
    table = [_block(19, (0, "HBBi", code, 0, flag << 4, first_byte + at * n * width)) for at, code, flag in events]
    path.write_bytes(header + data.tobytes() + trailer + struct.pack("<Bii", 2, 19 * len(table), 0) + b"".join(table))
    return path


def ant(path, microvolts, labels, rate_hz, reference="CPz", is_rf64=False):
    from antio.libeep import pyeep

    channels = pyeep.create_channel_info()
    for label in labels:
        pyeep.add_channel(channels, label, reference, "uV")
    handle = pyeep.write_cnt(str(path), rate_hz, channels, int(is_rf64))
    pyeep.add_samples(handle, microvolts.T.ravel().tolist(), len(labels))
    pyeep.close(handle)
    return path


def _nihon_kohden_frames(microvolts):
    """The list of electrodes, and the samples with a row of marks."""
    numbers = np.round(np.vstack([microvolts, microvolts[:1] * 0]) / (6400 / 65536)) + 32768
    return b"".join(_block(10, (0, "H", code)) for code in range(len(microvolts))) + numbers.T.astype("<u2").tobytes()


def nihon_kohden(path, parts, labels, rate_hz, log=(), is_extended=False):
    """A block for each start in seconds and its samples. An entry of the log is a whole stored second and a text."""
    version = b"EEG-1200A V01.00" if is_extended else b"EEG-1100C V01.00"
    start = [(0, "16s", version), (0x81, "16s", version), (0x91, "BI", 1, 0x400)]
    stub = [(0, np.zeros((1, 10)))]  # all that the newer layout keeps where the older one has its samples
    old_parts, old_hz = (stub, 10) if is_extended else (parts, rate_hz)
    blocks, entries = b"", [(0x411, "B", len(old_parts))]
    for i, (start_s, samples) in enumerate(old_parts):
        entries.append((0x412 + 20 * i, "I", 0x17FE + len(blocks)))
        stamp = bytes.fromhex(f"{START + timedelta(seconds=start_s):%y%m%d%H%M%S}")
        fields = (20, "6sHI", stamp, 0xC000 | old_hz, samples.shape[1] * 10 // old_hz), (38, "B", len(samples))
        blocks += _block(39, (0, "B4s", 1, b"TIME"), *fields) + _nihon_kohden_frames(samples)
    if is_extended:
        at = 0x17FE + len(blocks)
        entries.append((0x3EE, "I", at))
        new_blocks, listed = b"", []
        for i, (start_s, samples) in enumerate(parts):
            listed.append((60 + 24 * i, "Q", at + 400 + len(new_blocks)))
            stamp = f"{START + timedelta(seconds=start_s):%Y%m%d%H%M%S%f}".encode()
            fields = (20, "20sII", stamp, rate_hz, samples.shape[1] * 10 // rate_hz), (68, "I", len(samples))
            new_blocks += _block(72, (0, "B4s", 1, b"TIME"), *fields) + _nihon_kohden_frames(samples)
        blocks += _block(400, (1, "16sBI", version, 1, at + 40), (57, "H", len(parts)), *listed) + new_blocks
    path.write_bytes(_block(0x17FE, *start, *entries) + blocks)
    names = "".join(f"{code:04}={label}\n" for code, label in enumerate(labels))
    path.with_suffix(".21E").write_text(f"[ELECTRODE]\n{names}[SYSTEM_SETUP]\nSystemReference=C3,C4\n")
    notes = [text.encode().ljust(20, b"\0") + f"00{at // 60:02}{at % 60:02}".encode().ljust(25) for at, text in log]
    path.with_suffix(".LOG").write_bytes(_block(0x414, *start, (0x412, "B", len(log))) + b"".join(notes))
    path.with_suffix(".PNT").write_bytes(
        _block(2000, *start, (64, "14s", b"20200304090000"), (1582, "8s", b"Jane Roe"))
    )
    return path


def nicolet(path, microvolts, labels, rate_hz):
    steps(microvolts, "<i2").T.tofile(path)
    fields = f"start_ts={START}.000\nnum_samples={microvolts.shape[1]}\nsample_freq={rate_hz}\n"
    path.with_suffix(".head").write_text(f"{fields}conversion_factor={STEP_UV}\nelec_names=[{','.join(labels)}]\n")
    return path


def curry(path, microvolts, labels, rate_hz, events=(), n_epochs=1, is_text=False, places=None):
    """Version 8 for .cdt, and 7 for .dat. The last channel is not EEG. An event is two samples, a type and a text."""

    def listed(name, lines):
        return f"\n{name} START\n{name} END\n{name} START_LIST\t# Do not edit!\n" + "".join(
            f"{line}\n" for line in [*lines, f"{name} END_LIST"]
        )

    fields = {"FileVersion": 804, "NumSamples": microvolts.shape[1] // n_epochs, "NumChannels": len(microvolts)}
    fields |= {"NumTrials": n_epochs, "SampleFreqHz": rate_hz, "SampleTimeUsec": 1e6 / rate_hz, "DataSampOrder": "SAMP"}
    fields |= {"DataFormat": "ASCII" if is_text else 6, "DataByteOrder": "ASCII" if is_text else "INTEL"}
    fields |= {f"Start{name}": 1 for name in ("Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec")}
    parameters = "DATA_PARAMETERS START\n" + "".join(f"  {key} = {value}\n" for key, value in fields.items())
    parameters += "  AmplifierInfo = none\nDATA_PARAMETERS END\n"
    names = ""
    for ending, group in {"": labels[:-1], "_OTHERS": labels[-1:]}.items():
        block = f"DEVICE_PARAMETERS{ending}"
        parameters += f"{block} START\n  DataUnit = uV\n  NumChanThisGroup = {len(group)}\n{block} END\n"
        names += listed(f"LABELS{ending}", group)
    parameters += listed("IMPEDANCE_VALUES", [" ".join(["5"] * len(microvolts))])
    parameters += listed("CHAN_IN_FILE", places) if places else ""
    names += listed("SENSORS", [f"{i}\t50\t50" for i in range(len(labels) - 1)])
    marks = listed("NUMBER_LIST", [f"{at} 0 {kind} -1 {at} {end} 0 0 0 0 0" for at, end, kind, _ in events])
    marks += listed("REMARK_LIST", [text for *_, text in events])
    files = {".cdt.dpa": parameters + names} if path.suffix == ".cdt" else {".dap": parameters, ".rs3": names}
    if events:
        files[".cdt.cef" if path.suffix == ".cdt" else ".cef"] = marks
    for suffix, text in files.items():
        path.with_suffix(suffix).write_text(text)
    if is_text:
        np.savetxt(path, microvolts.T)
    else:
        microvolts.T.astype("<f4").tofile(path)
    return path


def bci2000(path, microvolts, labels, rate_hz, codes=0):
    """`codes` is the stimulus at each sample, in eight bits that follow the bit of the state Running."""
    n = len(labels)
    text = (
        "[ State Vector Definition ]\r\nRunning 1 0 0 0\r\nStimulusCode 8 0 0 1\r\n[ Parameter Definition ]\r\n"
        f"Source float SamplingRate= {rate_hz}Hz 256 0 % // the rate\r\n"
        f"Source list ChannelNames= {n} {' '.join(labels)} // names\r\n"
        f"Source floatlist SourceChOffset= {n} {'5 ' * n}0 % %\r\n"
        f"Source floatlist SourceChGain= {n} {f'{STEP_UV}muV ' * n}0.003 % %\r\n"
        "Storage string SubjectName= Jane%20Roe Name % %\r\n\r\n"
    )
    line = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= {} StatevectorLen= 2 DataFormat= int16\r\n"
    states = np.broadcast_to(2 * np.asarray(codes) + 1, microvolts.shape[1])
    frames = np.vstack([steps(microvolts, int) + 5, states]).T.astype("<i2")
    path.write_bytes((line.format(len(line.format(0, n)) + len(text), n) + text).encode() + frames.tobytes())
    return path


def egi(path, microvolts, labels, rate_hz, events=None, n_segments=0):
    """Simple binary. `events` has for each code the samples at which it is on. The format holds no labels."""
    events = events or {}
    rows = [np.isin(np.arange(microvolts.shape[1]), samples) for samples in events.values()]
    frames = np.vstack([microvolts, *rows]).T.astype(">f4")
    header = struct.pack(">i6hi5h", 5 if n_segments else 4, 2020, 3, 4, 9, 0, 0, 0, rate_hz, len(labels), 1, 0, 0)
    if n_segments:
        header += struct.pack(">hB4sh", 1, 4, b"rest", n_segments)
    header += struct.pack(">ih", len(frames) // (n_segments or 1), len(events)) + "".join(events).encode()
    lead = struct.pack(">hi", 1, 0) if n_segments else b""
    path.write_bytes(header + b"".join(lead + part.tobytes() for part in np.split(frames, n_segments or 1)))
    return path


def gdf(path, microvolts, labels, rate_hz, events=(), unit_code=4275, version="2.20", texts=(), types=(), strides=()):
    """Each event is a sample, a code and a duration in samples. `texts` are those of the codes from 1 on.

    `types` has GDF's number for each signal's type of sample, and `strides` by how much each is slower than `rate_hz`.
    """
    n, n_records = len(labels), microvolts.shape[1] // rate_hz
    types, strides = types or [3] * n, strides or [1] * n
    is_first = version < "1.90"
    listed = "\0".join(["", *texts, ""]).encode()
    tagged = (b"\x01" + len(listed).to_bytes(3, "little") + listed).ljust(256, b"\0") if texts else b""
    n_bytes = 256 * (n + 1) + len(tagged)
    header = _block(
        256,
        (0, "8s66s", f"GDF {version}".encode(), b"17 Jane_Roe"),
        (184, "q", n_bytes if is_first else n_bytes // 256),
        (236, "qdH", n_records, 1, n) if version >= "2.21" else (236, "qIIH", n_records, 1, 1, n),
    )
    header += b"".join(label.encode().ljust(16, b"\0") for label in labels) + bytes(80 * n)
    header += b"uV      " * n if is_first else bytes(6 * n) + struct.pack("<H", unit_code) * n
    digital = "q" if is_first else "d"
    for layout, value in [("d", -3276.7), ("d", 3276.7), (digital, -32767), (digital, 32767), ("80s", b"")]:
        header += struct.pack(f"<{layout}", value) * n
    header += struct.pack(f"<{2 * n}I", *(rate_hz // stride for stride in strides), *types) + bytes(32 * n)
    signals = []
    for row, code, stride in zip(microvolts, types, strides, strict=True):
        dtype, width = {3: ("<i2", 2), 5: ("<i4", 4), 16: ("<f4", 4), 279: ("<i4", 3)}[code]
        signals.append(steps(row[::stride, None], dtype).view("u1")[:, :width].reshape(n_records, -1))
    at, kinds, lengths = np.array(events, int).reshape(-1, 3).T
    columns = [(at + 1).astype("<u4"), kinds.astype("<u2"), np.zeros(len(at), "<u2"), lengths.astype("<u4")]
    if is_first:
        table = b"\x03" + rate_hz.to_bytes(3, "little") + struct.pack("<I", len(at))
    else:
        table = b"\x03" + len(at).to_bytes(3, "little") + struct.pack("<f", rate_hz)
    path.write_bytes(header + tagged + np.hstack(signals).tobytes() + table + b"".join(map(bytes, columns)))
    return path


def nedf(path, microvolts, labels, rate_hz):
    montage = "".join(f"<Channel>{label}</Channel>" for label in labels)
    header = (
        "<nedf><NEDFversion>1.4</NEDFversion><NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer>"
        f"<EEGSettings><TotalNumberOfChannels>{len(labels)}</TotalNumberOfChannels>"
        f"<EEGSamplingRate>{rate_hz}</EEGSamplingRate><EEGMontage>{montage}</EEGMontage>"
        f"<NumberOfRecordsOfEEG>{microvolts.shape[1]}</NumberOfRecordsOfEEG></EEGSettings></nedf>"
    )
    content = header.encode().ljust(10240, b"\0")
    for i, frame in enumerate(np.round(microvolts.T / (2.4e6 / 6 / (2**23 - 1))).astype(int).tolist()):
        content += bytes(6 if i % 5 == 0 else 0)  # the accelerometer
        content += b"".join(value.to_bytes(3, "big", signed=True) for value in frame) + bytes(4)
    path.write_bytes(content)
    return path


def nsx(path, parts, labels, rate_hz):
    """Version 2.3, with a packet for each start in seconds and its samples."""
    clock_hz, n = 30000, len(labels)
    fields = (b"NEURALCD", 2, 3, 314 + 66 * n, b"", b"", clock_hz // rate_hz, clock_hz, 2020, 3, 3, 4, 9, 0, 0, 0, n)
    content = struct.pack("<8sBBI16s256sII8HI", *fields)
    for i, label in enumerate(labels):
        content += _block(
            66, (0, "2sH16sBB4h16s", b"CC", i + 1, label.encode(), 1, 1, -32000, 32000, -3200, 3200, b"uV")
        )
    for start_s, samples in parts:
        content += (
            struct.pack("<BII", 1, (start_s + 2) * clock_hz, samples.shape[1]) + steps(samples, "<i2").T.tobytes()
        )
    path.write_bytes(content)
    return path


def neuralynx(folder, parts, labels, rate_hz):
    """A file for each channel. Each part fills whole records of 512 samples."""
    folder.mkdir()
    for row, label in enumerate(labels):
        header = (
            '######## Neuralynx Data File Header\n-FileType NCS\n-ApplicationName Cheetah "6.4.1"\n'
            "-TimeCreated 2020/03/04 09:00:00\n-AcquisitionSystem AcqSystem1 DigitalLynxSX\n-RecordSize 1044\n"
            f"-SamplingFrequency {rate_hz}\n-ADBitVolts {STEP_UV / 1e6}\n-AcqEntName {label}\n-ADChannel {row}\n"
            "-InputRange 3276\n-InputInverted False\n-DSPLowCutFilterEnabled False\n-DSPHighCutFilterEnabled False\n"
        )
        content = header.encode().ljust(2**14, b"\0")
        for start_s, samples in parts:
            for i, record in enumerate(steps(samples[row], "<i2").reshape(-1, 512)):
                time_us = round((start_s + i * 512 / rate_hz) * 1e6)
                content += struct.pack("<QIII", time_us, row, rate_hz, 512) + record.tobytes()
        (folder / f"{label}.ncs").write_bytes(content)
    return folder
