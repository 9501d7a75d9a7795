"""Stamping, checking and migrating, on a made-up format that has changed twice."""

import json

import pytest

import reflexive_dsge as rd
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.output import write_file


def percent_to_share(content):
    return content | {"gini": content["gini"] / 100}


def one_gini_to_many(content):
    return {key: content[key] for key in content if key != "gini"} | {"ginis": [content["gini"]]}


FIRST = Format("ledger", 1)
SECOND = Format("ledger", 2, [percent_to_share])
THIRD = Format("ledger", 3, [percent_to_share, one_gini_to_many])


@pytest.mark.parametrize(
    ("writer", "content"),
    [(FIRST, {"gini": 25}), (SECOND, {"gini": 0.25}), (THIRD, {"ginis": [0.25]})],
)
def test_every_version_reads_as_the_latest_and_is_left_alone(tmp_path, writer, content):
    write_file(path := tmp_path / "ledger.json", writer.stamp() | content)
    written = path.read_bytes()
    expected = {"format_version": 3, "package_version": rd.__version__, "ginis": [0.25]}
    assert THIRD.read_json(path, dict) == expected
    assert path.read_bytes() == written


@pytest.mark.parametrize("text", ["gini = 25", "format_version = 2\ngini = 0.25"])
def test_a_toml_file_migrates_and_is_of_the_first_version_unless_it_says(tmp_path, text):
    (path := tmp_path / "ledger.toml").write_text(f"package_version = '0.1'\n{text}")
    assert THIRD.read_toml(path) == {"ginis": [0.25]}


@pytest.mark.parametrize(
    ("found", "message"),
    [(3, "version 3.*only up to 2. Upgrade")] + [(v, "no format") for v in (0, True, "1", 1.0)],
)
def test_an_unknown_version_is_refused(tmp_path, found, message):
    (path := tmp_path / "ledger.json").write_text(json.dumps({"format_version": found}))
    with pytest.raises(rd.InputError, match=f"ledger.json.*{message}"):
        SECOND.read_json(path, dict)


@pytest.mark.parametrize("text", [None, "", "[]", "{}", '{"format_version": 1}'])
def test_a_missing_or_damaged_file_reads_as_none(tmp_path, text):
    path = tmp_path / "ledger.json"
    if text is not None:
        path.write_text(text)
    assert SECOND.read_json(path, dict) is None
