"""The writer of result folders: one writer at a time, and all the new files or none of them."""

import itertools
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.store.folder import FolderKind, settled

KIND = FolderKind("trial", ("summary.json", "table.csv", "picture-*.png"))
OLD = {"summary.json": "old", "table.csv": "old", "picture-1.png": "old", "notes.txt": "mine"}
NEW = {"summary.json": "new", "table.csv": "new", "picture-2.png": "new", "notes.txt": "mine"}

# It ends itself, as a kill would, just before the k-th change that it makes to the file system.
KILLED_WRITER = """
import os, sys
from reflexive_dsge.store.folder import FolderKind

left = int(sys.argv[2])
def count(event, arguments):
    global left
    if event in ("open", "os.rename", "os.remove", "os.rmdir") and (left := left - 1) < 0:
        os._exit(9)

kind = FolderKind("trial", ("summary.json", "table.csv", "picture-*.png"))
for moment in range(100):
    if (child := os.fork()) == 0:
        left = moment
        with kind.open(f"{sys.argv[1]}/{moment}", overwrite=True) as folder:
            sys.addaudithook(count)
            folder.write(dict.fromkeys(["summary.json", "table.csv", "picture-2.png"], "new"))
        os._exit(0)
    if os.waitpid(child, 0)[1] == 0:
        break
print(moment)
"""


def fill(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)


def content(folder, pattern="*"):
    return {file.name: file.read_text() for file in folder.glob(pattern)}


def test_each_kind_of_content_is_written_and_nothing_else_stays(tmp_path):
    files = {"a.txt": "é\n", "b": b"x", "c.json": {"k": 1}, "d.csv": pd.DataFrame({"=k": [1]})}
    with KIND.open(tmp_path) as folder:
        folder.write(files | {"e": lambda path: path.write_text(path.name)})
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {
        "a.txt": "é\n".encode(),
        "b": b"x",
        "c.json": b'{\n  "k": 1\n}\n',
        "d.csv": b"'=k\n1\n",
        "e": b"e",
    }


def test_an_earlier_result_gives_way_only_when_asked_and_only_once_the_new_one_is_whole(tmp_path):
    fill(tmp_path, OLD)
    with pytest.raises(rd.InputError, match=r"already holds summary\.json"), KIND.open(tmp_path):
        pass
    with pytest.raises(ZeroDivisionError), KIND.open(tmp_path, overwrite=True) as folder:
        folder.write({"summary.json": "new", "table.csv": lambda path: 1 / 0})
    assert content(tmp_path) == OLD
    with KIND.open(tmp_path, overwrite=True) as folder:
        folder.write({"summary.json": "new", "table.csv": "new"})
        folder.write({"picture-2.png": "new"})
    assert content(tmp_path) == NEW


def test_a_result_that_resumes_removes_nothing(tmp_path):
    fill(tmp_path, OLD)
    with KIND.open(tmp_path, resumes=lambda path: True) as folder:
        folder.write({"summary.json": "new"})
    assert content(tmp_path) == OLD | {"summary.json": "new"}


def test_a_second_writer_is_refused_even_with_overwrite(tmp_path):
    refused = pytest.raises(rd.InputError, match="is writing to")
    with KIND.open(tmp_path), refused, KIND.open(tmp_path, overwrite=True):
        pass


@pytest.mark.skipif(sys.platform == "win32", reason="it forks")
def test_a_kill_at_any_moment_leaves_the_old_result_or_the_new_one(tmp_path):
    for moment in range(100):
        fill(tmp_path / str(moment), OLD)
    program = [sys.executable, "-Pc", KILLED_WRITER, tmp_path, "0"]
    moments = int(subprocess.run(program, capture_output=True, check=True).stdout)
    assert 10 < moments < 99
    folders = [tmp_path / str(moment) for moment in range(moments)]
    found = [content(settled(folder), "[!.]*") for folder in folders]
    assert [each for each, _ in itertools.groupby(found)] == [OLD, NEW]
    for folder in folders:
        with KIND.open(folder, overwrite=True) as again:
            again.write({"summary.json": "third"})
        assert content(folder) == {"summary.json": "third", "notes.txt": "mine"}


def test_a_folder_with_no_name_is_made_only_when_it_is_needed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with KIND.open(None) as first, KIND.open(None) as second:
        assert not any(Path("results").iterdir())
        assert [second.path.name, first.path.name] == ["trial-1", "trial-2"]
