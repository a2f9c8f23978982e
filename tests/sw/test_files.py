import gzip
import os
import re
import signal
import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import pytest

from mvscn import InputError, Memory, MvscnError
from mvscn.formats.files import MAX_UNPACKED, is_same_file, replacing, together, write_text
from mvscn.formats.lines import read_lines
from mvscn.formats.messages import read_messages
from mvscn.workloads.reader import read_workload

CLEAN = "3 7 0 15\n1 2 3 4\n"
PACKED = gzip.compress(CLEAN.encode())


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-32"),
        gzip.compress(CLEAN.encode("utf-16"), mtime=0),
        gzip.compress(b"3 7 0 15\n", mtime=0) + gzip.compress(b"1 2 3 4\n", mtime=0),
        b"3 7 0 15\r\n\r\n  1  2 3 4  \r\n\x1a",
        b"3 7 0 15\r1 2 3 4",
        b"3.0,7.0,0.0,15.00\n1.000000000000000000e+00 2E+00 3.0e+00 4e+00\n",
        b"3\t7\t0\t15\n1;2;3;4;;\n;;;;\n",
        b'sep=,\n"3","7","0","15"\n"1 2 3 4"\n',
        "# café\n3\u00a07 0 15\n\ufeff1, 2, 3, 4 # second\n".encode(),
        "# café\n3 7 0 15\n1 2 3 4\n".encode("cp1252"),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, content):
    (tmp_path / "keys").write_bytes(content)
    assert read_messages(tmp_path / "keys", {}).values == [0x370F, 0x1234]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"ab\ncd\0\1\2", ":2: this is binary"),
        (b"7" * 10**6, ":1: the line is too long"),
        (PACKED[:-4], "gzip data is cut short"),
        (PACKED[:-8] + bytes(8), "gzip data is damaged"),
        (PACKED[:10] + b"\xff" * 20, "gzip data is damaged"),
        (gzip.compress(PACKED), "gzipped twice"),
        (b"PK\x03\x04\x14\0", "save its sheet as CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_text_is_refused(tmp_path, content, cause):
    (tmp_path / "keys").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        list(read_lines(tmp_path / "keys"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [(b"1" * 127 + b"\n", "comes to over 256 MiB"), (b"1 2\n", "over 5,000,000 lines"), (b"1", "line is too long")],
)
def test_a_gzip_past_a_limit_is_refused_before_a_line_is_read_and_in_little_memory(tmp_path, line, cause):
    content = gzip.compress(line * (2**20 // len(line))) * 2 * (MAX_UNPACKED >> 20)
    (tmp_path / "keys").write_bytes(content)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read_messages(tmp_path / "keys", {})
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


def test_a_gzipped_workload_has_no_limit_and_is_never_held_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("mvscn.formats.lines.MAX_PIPED_LINES", 10)
    monkeypatch.setattr("mvscn.formats.files.MAX_UNPACKED", 10)
    (tmp_path / "work").write_bytes(gzip.compress(b"#" * 9999 + b"\n") * 2000 + gzip.compress(b"list\n"))
    tracemalloc.start()
    try:
        assert [(each.line, each.kind) for each in read_workload(tmp_path / "work").operations] == [(2001, "list")]
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()


def test_an_image_may_be_gzipped(tmp_path):
    saved, loaded = Memory(), Memory()
    saved.store(range(8))
    saved.save(tmp_path / "image")
    (tmp_path / "packed").write_bytes(gzip.compress((tmp_path / "image").read_bytes()))
    loaded.load(tmp_path / "packed")
    assert loaded.list().messages == (tuple(range(8)),)


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "1.000", "1.5e+00", "1e3"])
def test_a_doubtful_cell_is_refused_not_skipped_or_guessed(tmp_path, cell):
    (tmp_path / "keys").write_text(f"1,2\n{cell},4\n")
    with pytest.raises(InputError, match=re.escape(f"keys:2: '{cell}' is no symbol")):
        read_messages(tmp_path / "keys", {})


def test_a_missing_first_cell_does_not_shift_the_others(tmp_path):
    (tmp_path / "keys").write_text(",2,3\n4,5,\n")
    with pytest.raises(InputError, match="keys:1: an empty cell"):
        read_messages(tmp_path / "keys", {})


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    write_text(tmp_path / "out", "old")
    with pytest.raises(ZeroDivisionError), replacing(tmp_path / "out") as stream:
        stream.write(f"new{1 / 0}")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out", "old")]


def test_a_save_that_is_killed_leaves_the_old_file_whole(tmp_path):
    write_text(tmp_path / "weights", "old")
    program = "import os, mvscn; os.fsync = lambda _: os.kill(os.getpid(), 9); mvscn.Memory().save('weights')"
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=False).returncode == -signal.SIGKILL
    assert (tmp_path / "weights").read_text() == "old"


def test_links_and_pipes_are_written_through_not_replaced(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_text(tmp_path / "link", "text")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "text"
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_text(tmp_path / "pipe", "text")
    assert os.read(reader, 10) == b"text"
    os.close(reader)


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


OLD = {"keys": "old", "values": "old", "stale": "old"}
NEW = {"keys": "new", "values": "new", "added": "new"}


@pytest.fixture
def folder(tmp_path):
    for name, text in OLD.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def write_new(folder, then=lambda: None):
    with together() as drafts:
        drafts.remove(folder / "stale")
        for name, text in NEW.items():
            write_text(folder / name, text)
        then()


def before_call(monkeypatch, owner, name, number, action):
    """Run `action` before call `number` of a function, counted from 0."""
    function = getattr(owner, name)
    calls = []

    def counted(*arguments):
        calls.append(arguments)
        if len(calls) == number + 1:
            action()
        return function(*arguments)

    monkeypatch.setattr(owner, name, counted)


def fill_disk():
    raise OSError(28, "No space left on device")


def test_files_written_together_appear_only_at_the_end(folder):
    seen = {}
    write_new(folder, lambda: seen.update(contents(folder)))
    assert {name: text for name, text in seen.items() if not name.startswith(".")} == OLD
    assert contents(folder) == NEW


@pytest.mark.parametrize("error", [KeyboardInterrupt, SystemExit, BrokenPipeError])
def test_an_interrupted_draft_leaves_every_old_file(folder, monkeypatch, error):
    def interrupt():
        raise error

    before_call(monkeypatch, os, "fsync", 1, interrupt)
    with pytest.raises(error):
        write_new(folder)
    assert contents(folder) == OLD


@pytest.mark.parametrize(("owner", "name", "number"), [(os, "fsync", 2), *((Path, "replace", n) for n in range(6))])
def test_a_full_disk_at_any_step_leaves_every_old_file(folder, monkeypatch, owner, name, number):
    before_call(monkeypatch, owner, name, number, fill_disk)
    with pytest.raises(InputError, match=r"cannot write .*(keys|values|stale|added): No space"):
        write_new(folder)
    assert contents(folder) == OLD


@pytest.mark.parametrize("number", range(6))
def test_ctrl_c_during_the_renames_waits_until_all_are_done(folder, monkeypatch, number):
    before_call(monkeypatch, Path, "replace", number, lambda: signal.raise_signal(signal.SIGINT))
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_new(folder)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert contents(folder) == NEW


def test_the_file_behind_standard_input_is_recognised(folder, monkeypatch):
    with open(folder / "keys") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        outputs = (folder / "keys", folder / "values", folder / "none", "-")
        assert [is_same_file("-", output) for output in outputs] == [True, False, False, False]
    assert is_same_file(folder / "keys", folder / "." / "keys")


def test_a_full_temporary_folder_is_not_blamed_on_the_input(tmp_path, monkeypatch):
    (tmp_path / "keys").write_bytes(PACKED)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: open("/dev/full", "r+b"))  # noqa: SIM115
    with pytest.raises(MvscnError, match=r"temporary folder .*No space.*TMPDIR"):
        read_messages(tmp_path / "keys", {})


def test_a_folder_in_the_place_of_one_file_stops_them_all(folder):
    (folder / "added").mkdir()
    with pytest.raises(InputError, match="added: expected the name of a file"):
        write_new(folder)
    (folder / "added").rmdir()
    assert contents(folder) == OLD


def test_a_file_that_is_removed_and_written_again_is_kept(folder, monkeypatch):
    monkeypatch.chdir(folder)
    with together() as drafts:
        drafts.remove("keys")
        write_text("keys", "new")
    assert contents(folder) == OLD | {"keys": "new"}


def test_one_open_output_does_not_hold_back_the_files_written_meanwhile(folder):
    with replacing(folder / "keys"):
        write_text(folder / "values", "new")
        assert (folder / "values").read_text() == "new"


def test_a_first_key_named_sep_is_no_hint_of_a_spreadsheet(tmp_path):
    (tmp_path / "keys").write_text("sep=9\noct=10\n")
    codec, _, values = read_messages(tmp_path / "keys", {"codec": "letters", "arch": "exact"})
    assert {codec.format(key): value for key, value in values.items()} == {"sep": 9, "oct": 10}
