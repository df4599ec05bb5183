"""Open corpora, fetched file by file. Written here because the usual libraries cannot resume a file."""

import hashlib
import http.client
import re
import urllib.error
import urllib.request
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path, PurePosixPath
from urllib.parse import quote, urlencode, urlsplit
from xml.etree import ElementTree

from eegbench import storage
from eegbench.console import progress, say
from eegbench.corpora.openneuro import DS002778_REQUEST
from eegbench.corpora.tuh import TUAB_TABLE, TUABEXB_TABLE
from eegbench.corpora.tuh_files import access
from eegbench.errors import EegbenchError

_PHYSIONET = {"siena": "siena-scalp-eeg/1.0.0", "chbmit": "chbmit/1.0.0"}
_ALWAYS_SKIPPED = (r"/\.", r"/$", r"/sourcedata/")  # the first two are hidden files and folders
_DERIVATIVES = r"/derivatives/"
_OPENNEURO = {
    # patterns for what the study does not use, which is left on the server
    "ds002778": [_DERIVATIVES, r"/ses-on/"],
    "ds003490": [_DERIVATIVES],
    "ds004584": [_DERIVATIVES],
    "ds004148": [_DERIVATIVES, r"/ses-session[23]/", r"_task-(?!eyes)"],
    "ds004504": [],  # dataset.derivatives=true reads its cleaned recordings
}
_ADDRESSES = {
    **{name: f"https://physionet.org/files/{place}" for name, place in _PHYSIONET.items()},
    **dict.fromkeys(_OPENNEURO, "https://s3.amazonaws.com/openneuro.org"),
    "nmt": "https://zenodo.org/api/records/21629135/files",
    **dict.fromkeys(
        ("tuab", "tuabexb"),
        "https://raw.githubusercontent.com/nrgrp/Multi-BK-Net-general-EEG-pathology-classification/0784d07"
        "/data_description",
    ),
}
_NMT_MD5 = "91fc1407ba2ee2018988a3d4ca87a4d0"
_TUH_TABLES = {
    # name and SHA-256
    "tuab": (TUAB_TABLE, "2b3b75d3ebaea200dfea2340ffe266e3fc78cd3d6e5d0d2e6891075d4a488b9a"),
    "tuabexb": (TUABEXB_TABLE, "ff89c3cc0b871993db1c4631adc4cdef55186b765105c2dc6dcb31737202f5b8"),
}
_FAILURES = (urllib.error.URLError, http.client.HTTPException, ConnectionError, TimeoutError)
_BLOCK_BYTES = 1024 * 1024
_TIMEOUT_S = 60


@dataclass(frozen=True)
class Remote:
    """A published file. `name` is its path inside the corpus, and `algorithm` hashlib's name for its checksum."""

    name: str
    url: str
    algorithm: str
    checksum: str | None
    """None where the publisher gives only the size."""
    size: int | None = None
    """In bytes."""

    def matches(self, path: Path) -> bool:
        """Whether a local file has the published checksum, or failing that the published size."""
        if self.checksum is None:
            return path.stat().st_size == self.size
        with path.open("rb") as file:
            return hashlib.file_digest(file, self.algorithm).hexdigest() == self.checksum


def download(corpus: str, root: Path, mirror: str | None = None) -> None:
    """Fetch the files of an open corpus that are missing, and check those that are not.

    Args:
        corpus: The name of the corpus, such as `siena` or `ds002778`.
        root: The folder that is to hold it.
        mirror: An HTTP or HTTPS address that stands in for the publisher's.
    """
    if corpus in ("tusz", "tuep"):
        say(f"{corpus.upper()} cannot be fetched by a program. {access(corpus)}\nPut it in {root}.")
        return
    if corpus == "tuab":
        say(
            f"TUAB's signals cannot be fetched by a program. {access(corpus)}\n"
            f"Put it in {root}. What follows fetches only its dates, which cv=chronological needs for v3."
        )
    if corpus not in _ADDRESSES:
        raise EegbenchError(
            f"There is nothing to download for {corpus}. Open corpora: {', '.join(sorted(_ADDRESSES))}."
        )
    base = (mirror or _ADDRESSES[corpus]).rstrip("/")
    if urlsplit(base).scheme not in ("http", "https"):
        raise EegbenchError(f"--mirror {mirror} must start with http:// or https://.")
    try:
        files = list(_list_files(corpus, base))
        if not files:
            raise EegbenchError(f"{base} lists no files for {corpus}.")
        with progress(f"Fetching {len(files)} files of {corpus}", len(files)) as advance:
            for remote in files:
                fetch(remote, root)
                advance(1)
    except (*_FAILURES, ElementTree.ParseError) as error:
        raise EegbenchError(
            f"The download from {base} stopped: {error}.\nRun the same command again to resume."
        ) from error
    if corpus == "nmt":
        with storage.writing(root), zipfile.ZipFile(root / files[0].name) as archive:
            archive.extractall(root)
    say(f"{corpus}: {len(files)} files are in {root}.")
    if corpus == "tuabexb":
        say(f"These are its labels. The signals are in the TUH EEG Corpus. {access(corpus)}")
    if corpus == "ds002778":
        say(DS002778_REQUEST)


def fetch(remote: Remote, root: Path) -> None:
    """Download one file into the corpus's folder `root`, resuming an earlier attempt.

    It gets its name only once its checksum is right, and an existing file is never replaced.
    """
    name = PurePosixPath(remote.name)
    if name.is_absolute() or ".." in name.parts or "\\" in remote.name:
        raise EegbenchError(f"The server lists {remote.name}, which would lie outside {root}.")
    target = root / name
    partial = target.with_name(f".{target.name}.download")
    if target.exists():
        if not remote.matches(target):
            raise EegbenchError(f"{target} differs from the published file. Move it away, and run the command again.")
        return
    with storage.writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
    if not remote.matches(partial):
        _resume(remote.url, partial)
        if not remote.matches(partial):
            partial.unlink()
            raise EegbenchError(f"{remote.url} does not have its published checksum. Run the same command again.")
    partial.rename(target)


def _resume(url: str, partial: Path) -> None:
    """Fetch the rest of `partial`, or all of it again if the server ignores the range."""
    have = partial.stat().st_size
    headers = {"Range": f"bytes={have}-"} if have else {}
    try:
        response = urllib.request.urlopen(urllib.request.Request(url, headers=headers), timeout=_TIMEOUT_S)
    except urllib.error.HTTPError as error:
        if error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return  # nothing lies beyond what is here; the checksum decides
        raise
    mode = "ab" if response.status == HTTPStatus.PARTIAL_CONTENT else "wb"
    with response, partial.open(mode, buffering=0) as file:
        while block := response.read(_BLOCK_BYTES):
            with storage.writing(partial):
                file.write(block)
        if response.length:
            raise ConnectionError("the connection closed early")


def _list_files(corpus: str, base: str) -> Iterator[Remote]:
    if corpus == "nmt":
        yield Remote("NMT-Scalp-EEG.zip", f"{base}/NMT-Scalp-EEG.zip/content", "md5", _NMT_MD5)
    elif corpus in _TUH_TABLES:
        name, checksum = _TUH_TABLES[corpus]
        yield Remote(name, f"{base}/{name}", "sha256", checksum)
    elif corpus in _PHYSIONET:
        sums = _get(f"{base}/SHA256SUMS.txt").decode(errors="replace")
        for checksum, name in re.findall(r"(?m)^([0-9a-f]{64}) [ *]?(.+?)\r?$", sums):
            yield Remote(name, f"{base}/{quote(name)}", "sha256", checksum)
    else:
        yield from _list_s3_bucket(corpus, base)


def _list_s3_bucket(corpus: str, base: str) -> Iterator[Remote]:
    skipped = re.compile("|".join([*_ALWAYS_SKIPPED, *_OPENNEURO[corpus]]))
    query = {"list-type": "2", "prefix": f"{corpus}/"}
    while True:
        page = ElementTree.fromstring(_get(f"{base}?{urlencode(query)}"))
        for entry in page.iterfind("{*}Contents"):
            key = entry.findtext("{*}Key", "")
            if skipped.search(key):
                continue
            tag = entry.findtext("{*}ETag", "")
            checksum = None if "-" in tag else tag.strip('"')  # the tag of an upload in parts is no MD5
            size = int(entry.findtext("{*}Size", ""))
            yield Remote(key.removeprefix(f"{corpus}/"), f"{base}/{quote(key)}", "md5", checksum, size)
        if not (token := page.findtext("{*}NextContinuationToken")):
            return
        query["continuation-token"] = token


def _get(url: str) -> bytes:
    with urllib.request.urlopen(url, timeout=_TIMEOUT_S) as response:
        return bytes(response.read())
