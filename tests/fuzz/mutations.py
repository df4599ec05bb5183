"""Changes to a valid input that keep most of its structure, so that parsers get past their first checks."""

import io
import json
import re
import struct
import zipfile

import numpy as np

from tests.signals.file_builders import SIGNAL_FIELD_BYTES

NUMBERS = "0 1 -1 2 3 0.5 1,5 100 255 256 1024 32767 32768 65535 99999999 -9999999 1e9 1e-9 1e-300 1e308 1e999".split()
NUMBERS += [
    "nan",
    "inf",
    "-inf",
    "1_0",
    "0x10",
    "+",
    ".",
    "1.2.3",
    "1,234.5",
    "9" * 400,
    "9" * 5000,
    "\u0663",
    "\u00b2",
]
WORDS = [
    "",
    " ",
    "n/a",
    "NA",
    "?",
    '"',
    '""',
    "'",
    "\x00",
    "\n",
    "\ufeff",
    "#",
    "%",
    "*",
    "[",
    "(",
    "\\",
    "/",
    "..",
    "~x",
]
WORDS += "Fp1 Cz C3-C4 uV .V time Marker epoch subject label path onset duration seizure bckg sz EEG bad good".split()
WORDS += [
    "2020-02-30",
    "31.12.1999",
    "0000-00-00",
    "12:34:56.7",
    "1-2",
    "5-3; 1e9-",
    "\u00e9\u4e2d",
    "x" * 300,
    "a.tsv",
]
_ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
_EDF_FIXED_BYTES = (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)
_EDF_WORDS = ["EDF+C", "EDF+D", "BDF+D", "24BIT", "\xffBIOSEMI", "EDF Annotations", "Status", "Startdate 31-FEB-2020"]
_INTEGERS = (0, 1, 2, 5, 6, 9, 14, 15, 255, 2**16, 2**24, 2**31 - 1, 2**32 - 1)


def token(rng):
    """A number or a word that parsers trip over."""
    return rng.choice(rng.choice([NUMBERS, WORDS]))


def mutate_bytes(raw, rng):
    """Damage without regard to structure, more often near the start."""
    at = int(len(raw) * rng.random() ** rng.choice([1, 4]))
    word = at - at % 4
    return rng.choice(
        [
            lambda: raw[:at] + rng.randbytes(1) + raw[at + 1 :],
            lambda: raw[:word] + struct.pack("<I", rng.choice(_INTEGERS)) + raw[word + 4 :],
            lambda: raw[:at] + token(rng).encode() + raw[at:],
            lambda: raw[:at] + raw[at + rng.randint(1, 20) :],
            lambda: raw[:at],
            lambda: raw + rng.choice([raw[at:], bytes(at), rng.randbytes(at)]),
        ]
    )()


def mutate_edf(raw, rng):
    """Another value in one field of the header, or another time or text in an annotation."""
    n_signals = int(raw[252:256]) if raw[252:256].strip().isdigit() else 1
    widths = [*_EDF_FIXED_BYTES, *(width for width in SIGNAL_FIELD_BYTES.values() for _ in range(min(n_signals, 9)))]
    lists = list(re.finditer(rb"[+-][0-9.]+[\x14\x15]", raw))
    if lists and rng.random() < 0.4:
        at = rng.choice(lists).start() + rng.choice([0, 0, 5])
        parts = [rng.choice(["+", "-", ""]), token(rng), *rng.choice([[], ["\x15", token(rng)]]), "\x14"]
        value = "".join([*parts, rng.choice(["", token(rng)]), "\x14\0"]).encode()[:60]
    else:
        field = rng.randrange(rng.choice([len(_EDF_FIXED_BYTES), len(widths)]))
        at = sum(widths[:field])
        text = rng.choice([token(rng), str(rng.randint(0, 12)), rng.choice(_EDF_WORDS)])
        value = text.encode("latin-1", "replace").ljust(widths[field])[: widths[field]]
    return raw[:at] + value + raw[at + len(value) :]


def mutate_rows(rows, rng):
    """Change a cell, a row or a column of a table in place, more often near the top."""
    if not rows:
        return
    at = int(len(rows) * rng.random() ** rng.choice([1, 6]))
    column = rng.randrange(len(rows[at]) or 1)
    value = token(rng)
    kind = rng.randrange(10)
    if kind < 3:
        rows[at][column : column + 1] = [value]
    elif kind == 3:
        rows[at][column : column + 1] = rng.choice(rows)[-rng.randint(1, 2) :]
    elif kind == 4:
        rows.insert(at, rng.choice([[], [value], list(rng.choice(rows)), [value] * len(rows[at])]))
    elif kind == 5:
        del rows[at : at + rng.choice([1, 1, 50, 1000])]
    elif kind == 6:
        for row in rows[at:]:
            row[column : column + 1] = [value]
    elif kind == 7:
        n_copies = rng.choice([0, 2])
        for row in rows:
            row[column : column + 1] = row[column : column + 1] * n_copies
    elif kind == 8:
        for place, row in enumerate(rows):
            row.insert(column, value if place <= at else str(place))
    else:
        rows[:] = rng.choice([[list(cells) for cells in zip(*rows, strict=False)], rows[:1] + rows[:0:-1], rows * 2])


def mutate_text(raw, rng):
    """A changed table, at times with another delimiter, line ending or encoding."""
    text = raw.decode(errors="replace")
    delimiter = max(",;\t ", key=text.count)
    rows = [line.split(delimiter) for line in text.splitlines()]
    mutate_rows(rows, rng)
    if rng.random() < 0.1:
        delimiter = rng.choice(",;\t| ")
    ending = rng.choice(["\n"] * 9 + ["\r\n", "\r", "\n\n"])
    encoding = rng.choice(_ENCODINGS) if rng.random() < 0.05 else "utf-8"
    return "".join(delimiter.join(row) + ending for row in rows).encode(encoding, "replace")


def mutate_json(raw, rng):
    """Another value, of any type, for one key."""
    try:
        content = dict(json.loads(raw))
    except (ValueError, TypeError):
        return mutate_bytes(raw, rng)
    value = rng.choice([token(rng), None, True, -1, 0, 1e308, 10**400, float("nan"), [], [token(rng), 1], {"a": {}}])
    return json.dumps(content | {rng.choice([*content, "x"]): value}).encode()


def mutate_npy(raw, rng):
    """Another shape or type in the header, of the same length."""
    pattern, values = rng.choice(
        [
            (rb"(?<=[( ])[0-9]+(?=[,)])", ["0", "1", "-1", "3", "9" * 12, "1,1", "3,0"]),
            (rb"<f8", ["<f4", ">f8", "<i8", "<u8", "|O", "<c8", "<U2", "<M8", "|b1", "<f2", "|V8", "|S0", "<f16"]),
            (rb"False|True", ["True", "False", "1"]),
        ]
    )
    header, newline, rest = raw.partition(b"\n")
    changed = re.sub(pattern, rng.choice(values).encode(), header, count=1)
    return changed.ljust(len(header))[: len(header)] + newline + rest


def mutate_xml(raw, rng):
    """Another value for one attribute or element."""
    places = list(re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]+', raw))
    if not places:
        return raw
    place = rng.choice(places)
    value = rng.choice([token(rng), "XFD1048576", "A1:XFD1048576", "A99999999", "s", "d", "b", "e", "n"])
    return raw[: place.start()] + value.encode() + raw[place.end() :]


def mutate_archive(raw, rng):
    """A sound ZIP archive, as .xlsx and .npz are, with one member changed."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
    except Exception:  # an earlier mutation has broken it, in any of many ways
        return raw
    if not members:
        return raw
    name = rng.choice([*members, *[name for name in members if "sheet1" in name] * 8])
    mutate = rng.choice([mutate_bytes, *[mutate_npy if name.endswith(".npy") else mutate_xml] * 3])
    members[name] = mutate(members[name], rng)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def mutate_value(value, rng):
    """A copy of a variable, or of a structure of them, with one part of another shape, type or value."""
    if isinstance(value, dict | list) and value and rng.random() < 0.9:
        changed = type(value)(value)
        key = rng.choice(list(value)) if isinstance(value, dict) else rng.randrange(len(value))
        if type(value) in (dict, list) and len(value) > 1 and rng.random() < 0.1:
            del changed[key]
        else:
            changed[key] = mutate_value(value[key], rng)
        return changed
    number = rng.choice([0.0, -1.0, 0.5, 3.0, 1e-310, 1e-30, 1e30, 1e308, np.nan, np.inf])
    if isinstance(value, np.ndarray) and value.size and value.ndim and rng.random() < 0.8:
        spoilt = value.astype(float)
        spoilt.flat[rng.randrange(value.size) :: rng.choice([1, 7, value.size])] = number
        with np.errstate(all="ignore"):
            retyped = value.astype(rng.choice(["i2", "u1", "u8", "f4", "c8"]))
            changes = [
                spoilt,
                retyped,
                value * number,
                value + number,
                value.T,
                value.ravel(),
                value[:1],
                value[..., :2],
            ]
        return rng.choice([*changes, np.stack([value] * rng.choice([2, 3])), value[..., :0]])
    return rng.choice(
        [number, number, token(rng) or "x", [value, value], {"data": value}, np.ones((3, 2)), np.empty(0)]
    )


_BY_SUFFIX = {"edf": mutate_edf, "bdf": mutate_edf, "json": mutate_json, "npy": mutate_npy, "mat": mutate_bytes}
_BY_SUFFIX |= {"xlsx": mutate_archive, "npz": mutate_archive}


def mutate_file(path, rng):
    """Make one to three changes to a file, most of them with regard to its format."""
    raw = path.read_bytes()
    for _ in range(rng.choice([1, 1, 2, 3])):
        mutate = mutate_bytes if rng.random() < 0.2 else _BY_SUFFIX.get(path.suffix[1:], mutate_text)
        raw = mutate(raw, rng)
    path.write_bytes(raw)
