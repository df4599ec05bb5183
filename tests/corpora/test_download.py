"""Downloads, from a server on the loopback interface."""

import hashlib
import io
import threading
import zipfile
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from eegbench.corpora import download

CONTENT = bytes(range(256)) * 100
CUT_AT_BYTE = 1000


@pytest.fixture
def server():
    """Serves `files` by path, breaks off those in `cut`, and lists each request's path and first byte."""
    state = SimpleNamespace(files={}, cut=set(), requests=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            start = int(self.headers.get("Range", "bytes=0-").removeprefix("bytes=").removesuffix("-"))
            state.requests.append((self.path, start))
            if self.path not in state.files:
                return self.send_error(HTTPStatus.NOT_FOUND)
            body = state.files[self.path][start:]
            self.send_response(HTTPStatus.PARTIAL_CONTENT if start else HTTPStatus.OK)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:CUT_AT_BYTE] if self.path in state.cut else body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
        state.url = f"http://127.0.0.1:{http.server_port}"
        yield state
        http.shutdown()


def serve_as_physionet(server, name="PN00/a.edf"):
    server.files["/SHA256SUMS.txt"] = f"{hashlib.sha256(CONTENT).hexdigest()} {name}\n".encode()
    server.files[f"/{name}"] = CONTENT


def serve_as_openneuro(server, first_page, second_page, corpus="ds002778"):
    """The files of a corpus, in an S3 listing of two pages."""

    def page(names, more=""):
        entry = '<Contents><Key>{}/{}</Key><ETag>"{}"</ETag><Size>{}</Size></Contents>'
        entries = "".join(entry.format(corpus, name, hashlib.md5(CONTENT).hexdigest(), len(CONTENT)) for name in names)
        namespace = "http://s3.amazonaws.com/doc/2006-03-01/"
        return f'<ListBucketResult xmlns="{namespace}">{more}{entries}</ListBucketResult>'.encode()

    query = f"/?list-type=2&prefix={corpus}%2F"
    server.files[query] = page(first_page, "<NextContinuationToken>t</NextContinuationToken>")
    server.files[query + "&continuation-token=t"] = page(second_page)
    server.files |= {f"/{corpus}/{name}": CONTENT for name in [*first_page, *second_page]}


def first_bytes_requested(server):
    return [start for path, start in server.requests if path.endswith(".edf")]


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_a_broken_download_resumes(server, cli, tmp_path):
    serve_as_physionet(server)
    server.cut.add("/PN00/a.edf")
    fetch = ("download", "siena", f"paths.data={tmp_path}", "--mirror", server.url)
    assert "again to resume" in cli(*fetch, status=1)
    assert not (tmp_path / "siena/PN00/a.edf").exists()
    server.cut.clear()
    cli(*fetch)
    assert (tmp_path / "siena/PN00/a.edf").read_bytes() == CONTENT
    assert first_bytes_requested(server) == [0, CUT_AT_BYTE]


def test_a_finished_file_is_not_fetched_again(server, cli, tmp_path):
    serve_as_physionet(server)
    fetch = ("download", "siena", f"paths.data={tmp_path}", "--mirror", server.url)
    cli(*fetch)
    cli(*fetch)
    assert first_bytes_requested(server) == [0]


def test_a_file_with_a_wrong_checksum_is_refused(server, cli, tmp_path):
    fetch = ("download", "chbmit", f"dataset.root={tmp_path / 'corpus'}", "--mirror", server.url)
    serve_as_physionet(server)
    server.files["/PN00/a.edf"] = CONTENT[::-1]
    assert "checksum" in cli(*fetch, status=1)
    assert files_in(tmp_path) == []


def test_a_path_outside_the_folder_is_refused(server, cli, tmp_path):
    fetch = ("download", "chbmit", f"dataset.root={tmp_path / 'corpus'}", "--mirror", server.url)
    serve_as_physionet(server, "../a.edf")
    assert "would lie outside" in cli(*fetch, status=1)
    assert files_in(tmp_path) == []


def test_a_bucket_is_listed_page_by_page(server, cli, tmp_path):
    serve_as_openneuro(server, ["README"], ["sub-pd3/ses-off/a.bdf"])
    cli("download", "ds002778", f"dataset.root={tmp_path}", "--mirror", server.url)
    assert files_in(tmp_path) == ["README", "sub-pd3/ses-off/a.bdf"]


def test_what_the_study_does_not_use_stays_on_the_server(server, cli, tmp_path):
    serve_as_openneuro(server, ["README", "derivatives/x"], ["sub-pd3/ses-on/a.bdf"])
    cli("download", "ds002778", f"dataset.root={tmp_path}", "--mirror", server.url)
    assert files_in(tmp_path) == ["README"]


def test_ds004504_comes_with_its_cleaned_recordings(server, cli, tmp_path):
    raw = "sub-001/eeg/sub-001_task-eyesclosed_eeg.set"
    serve_as_openneuro(server, [".datalad/config", f"derivatives/{raw}"], ["participants.tsv", raw], "ds004504")
    cli("download", "ds004504", f"paths.data={tmp_path}", "--mirror", server.url)
    assert files_in(tmp_path / "ds004504") == [f"derivatives/{raw}", "participants.tsv", raw]


def test_the_request_of_ds002778s_curators_is_passed_on(server, cli, tmp_path):
    serve_as_openneuro(server, ["README"], [])
    assert "email the curator" in cli("download", "ds002778", f"dataset.root={tmp_path}", "--mirror", server.url)


def test_the_tuh_tables_have_their_checksums(server, cli, reference, tmp_path):
    server.files |= {f"/{table.name}": table.read_bytes() for table in (reference / "tuh").glob("*.csv")}
    assert "free but licensed" in cli("download", "tuabcomb", f"paths.data={tmp_path}", "--mirror", server.url)
    assert (tmp_path / "tuab/TUAB_description.csv").exists()
    assert (tmp_path / "tuabexb/TUABEXB_description.csv").exists()


def test_an_archive_is_unpacked(server, cli, tmp_path, monkeypatch):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("nmt/Labels.csv", "text")
    server.files["/NMT-Scalp-EEG.zip/content"] = buffer.getvalue()
    monkeypatch.setattr(download, "_NMT_MD5", hashlib.md5(buffer.getvalue()).hexdigest())
    cli("download", "nmt", f"dataset.root={tmp_path}", "--mirror", server.url)
    assert (tmp_path / "nmt/Labels.csv").read_text() == "text"


@pytest.mark.parametrize(("corpus", "folder"), [("tusz", "tuh_eeg_seizure"), ("tuep", "tuh_eeg_epilepsy")])
def test_a_licensed_corpus_is_explained_and_nothing_is_fetched(server, cli, tmp_path, corpus, folder):
    printed = cli("download", corpus, f"paths.data={tmp_path}", "--mirror", server.url)
    assert f"copy {folder} with" in " ".join(printed.split())
    assert server.requests == files_in(tmp_path) == []
