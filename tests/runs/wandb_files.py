"""Reading what a run would have sent to W&B, from its offline file."""

import json
import struct

from wandb.proto.wandb_internal_pb2 import Record

# The file is a LevelDB log. A record is cut into parts so that none crosses the end of a block.
_FILE_HEADER_BYTES = 7
_BLOCK_BYTES = 32 * 1024
_PART_HEADER = struct.Struct("<IHB")  # checksum, length, kind
_WHOLE_RECORD = 1
_LAST_PART = 4


def offline_file(run):
    (file,) = run.glob("wandb/offline-run-*/*.wandb")
    return file


def records(run):
    """Every record in a run's offline file."""
    raw = offline_file(run).read_bytes()
    position = _FILE_HEADER_BYTES
    parts = b""
    while position + _PART_HEADER.size <= len(raw):
        _, length, kind = _PART_HEADER.unpack_from(raw, position)
        position += _PART_HEADER.size
        parts += raw[position : position + length]
        position += length
        left_in_block = -position % _BLOCK_BYTES
        if left_in_block < _PART_HEADER.size:
            position += left_in_block
        if kind in (_WHOLE_RECORD, _LAST_PART):
            yield Record.FromString(parts)
            parts = b""


def opening(run):
    """The record that starts a W&B run, with its group and its config."""
    return next(record.run for record in records(run) if record.HasField("run"))


def config(run):
    return _as_dict(opening(run).config.update)


def history(run):
    """A dict for each logged step."""
    return [_as_dict(record.history.item) for record in records(run) if record.HasField("history")]


def exit_codes(run):
    return [record.exit.exit_code for record in records(run) if record.HasField("exit")]


def sent_text(run):
    """The uploaded files, and all records but those of artifacts."""
    texts = [str(record) for record in records(run) if not record.HasField("artifact")]
    texts += [file.read_text() for file in offline_file(run).parent.glob("files/**/*") if file.is_file()]
    return "".join(texts)


def _as_dict(items):
    return {item.key or ".".join(item.nested_key): json.loads(item.value_json) for item in items}
