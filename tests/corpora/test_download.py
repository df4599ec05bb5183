import hashlib
import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from eegbench.corpora import download

CONTENT = bytes(range(256)) * 100


@pytest.fixture
def server():
    state = SimpleNamespace(files={}, cut=set(), requests=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            start = int(self.headers.get("Range", "bytes=0-")[6:-1])
            state.requests.append((self.path, start))
            if self.path not in state.files:
                return self.send_error(404)
            body = state.files[self.path][start:]
            self.send_response(206 if start else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:1000] if self.path in state.cut else body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        state.url = f"http://127.0.0.1:{http.server_port}"
        yield state
        http.shutdown()


def physionet(server, name="PN00/a.edf"):
    server.files |= {"/SHA256SUMS.txt": f"{hashlib.sha256(CONTENT).hexdigest()} {name}\n".encode(), f"/{name}": CONTENT}


def test_a_broken_download_resumes(server, cli, tmp_path):
    physionet(server)
    server.cut.add("/PN00/a.edf")
    fetch = ("download", "siena", f"paths.data={tmp_path}", "--mirror", server.url)
    assert "again to resume" in cli(*fetch, status=1)
    assert not (tmp_path / "siena/PN00/a.edf").exists()
    server.cut.clear()
    cli(*fetch), cli(*fetch)
    assert (tmp_path / "siena/PN00/a.edf").read_bytes() == CONTENT
    assert [start for path, start in server.requests if path.endswith(".edf")] == [0, 1000]


def test_a_wrong_checksum_and_a_path_outside_the_folder_are_refused(server, cli, tmp_path):
    fetch = ("download", "chbmit", f"dataset.root={tmp_path / 'corpus'}", "--mirror", server.url)
    physionet(server)
    server.files["/PN00/a.edf"] = CONTENT[::-1]
    assert "checksum" in cli(*fetch, status=1)
    physionet(server, "../a.edf")
    assert "outside" in cli(*fetch, status=1)
    assert not list(tmp_path.rglob("*.edf*"))


def test_a_bucket_is_listed_page_by_page_without_what_is_not_used(server, cli, tmp_path):
    def page(names, more=""):
        entry = '<Contents><Key>ds002778/{}</Key><ETag>"{}"</ETag><Size>{}</Size></Contents>'
        entries = "".join(entry.format(name, hashlib.md5(CONTENT).hexdigest(), len(CONTENT)) for name in names)
        return f'<ListBucketResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/">{more}{entries}</ListBucketResult>'.encode()

    query = "/?list-type=2&prefix=ds002778%2F"
    server.files[query] = page(["README", "derivatives/x"], "<NextContinuationToken>t</NextContinuationToken>")
    server.files[query + "&continuation-token=t"] = page(["sub-pd3/ses-on/a.bdf", "sub-pd3/ses-off/a.bdf"])
    server.files |= {"/ds002778/README": CONTENT, "/ds002778/sub-pd3/ses-off/a.bdf": CONTENT}
    assert "email the curator" in cli("download", "ds002778", f"dataset.root={tmp_path}", "--mirror", server.url)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["README", "a.bdf", "ses-off", "sub-pd3"]


def test_the_tuh_tables_have_their_checksums(server, cli, reference, tmp_path):
    server.files |= {f"/{table.name}": table.read_bytes() for table in (reference / "tuh").glob("*.csv")}
    assert "free but licensed" in cli("download", "tuabcomb", f"paths.data={tmp_path}", "--mirror", server.url)
    assert (tmp_path / "tuab/TUAB_description.csv").exists()
    assert (tmp_path / "tuabexb/TUABEXB_description.csv").exists()


def test_an_archive_is_unpacked(server, cli, tmp_path, monkeypatch):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("nmt/Labels.csv", "text")
    server.files["/NMT-Scalp-EEG.zip/content"] = buffer.getvalue()
    monkeypatch.setattr(download, "_NMT_MD5", hashlib.md5(buffer.getvalue()).hexdigest())
    cli("download", "nmt", f"dataset.root={tmp_path}", "--mirror", server.url)
    assert (tmp_path / "nmt/Labels.csv").read_text() == "text"
