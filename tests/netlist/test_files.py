"""Tests the encodings and typography in which engineers save files, and includes."""

import unicodedata
from dataclasses import replace

import pytest

from rpbcheck.circuit.source import InputError
from rpbcheck.netlist import limits, load, loads, read_text
from tests.support import CASES

CLEAN = """title "Чётный подход"
supply П М 24V
input ЧЙ hold 1.5s
relay Ч6-8КВ pick 50ms..200ms coil 400ohm
process Поезд { далеко -> близко }
П -- ЧЙ -- [Ч6-8КВ] -- М   # реле
never p "текст": Ч6-8КВ
"""
RUSSIAN_CASES = [path for path in sorted(CASES.glob("*.net")) if not path.read_bytes().isascii()]
assert RUSSIAN_CASES


def meaning(circuit):
    return replace(circuit, path="", warnings=(), sources={})


def load_bytes(data, **options):
    return load("f.net", read=lambda path: data, **options)


def load_from(files, **options):
    def read(path):
        if path not in files:
            raise FileNotFoundError(2, "No such file")
        return files[path] if isinstance(files[path], bytes) else files[path].encode()

    return load(next(iter(files)), read=read, **options)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "cp866", "koi8-r"],
)
def test_encodings(encoding):
    assert meaning(load_bytes(CLEAN.encode(encoding))) == meaning(loads(CLEAN))


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8-r"])
@pytest.mark.parametrize("path", RUSSIAN_CASES, ids=lambda path: path.stem)
def test_the_code_page_of_a_small_circuit_is_recognised(path, encoding):
    circuit = load_bytes(path.read_text(encoding="utf-8").encode(encoding))
    assert meaning(circuit) == meaning(load(path))
    assert f"read as {encoding}" in circuit.warnings[0].message


@pytest.mark.parametrize(
    ("plain", "typed"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        (" -- ", "\t--\u00a0"),
        ("ЧЙ hold", unicodedata.normalize("NFD", "ЧЙ\u200b hold")),
        ("1.5s", "1,5\u202fс"),
        ("50ms..200ms", "50 мс…200 МС"),
        (" ", "\u00a0"),
        ("400ohm", "400 Ом"),
        ("24V", "24 В"),
        ("--", "–"),
        (" -- ", "—"),
        ("->", "→"),
        ("->", "–>"),
        ("[Ч6-8КВ]", "[Ч6\u20118КВ]"),
        ('"Чётный подход"', "«Чётный подход»"),
        ('"Чётный подход"', "“Чётный подход”"),
        ('"Чётный подход"', "„Чётный подход“"),
    ],
)
def test_typography(plain, typed):
    assert plain in CLEAN
    assert meaning(load_bytes(CLEAN.replace(plain, typed).encode())) == meaning(loads(CLEAN))


def test_an_ambiguous_code_page_is_not_guessed():
    data = "supply B N\ninput Ж".encode("cp1251")
    with pytest.raises(InputError, match=r'f.net:2:7: .*"Ж" in cp1251.*--encoding'):
        load_bytes(data)
    assert list(load_bytes(data, encoding="cp1251").inputs) == ["Ж"]


def test_an_ambiguous_comment_does_not_matter():
    assert list(load_bytes("input X # Ж".encode("cp1251")).inputs) == ["X"]


@pytest.mark.parametrize(
    ("data", "encoding", "words"),
    [
        (
            CLEAN.encode().replace(b"hold", b"h\xffld"),
            None,
            "f.net:3:11: The file is read as utf-8",
        ),
        (CLEAN.encode("cp1251"), "utf-8", "not in that encoding"),
        (CLEAN.encode(), "hex", "no encoding called hex"),
        (b"PK\x03\x04\x14\x00\x06\x00\x08\x11\x21\x62\xee\x9d\x68\x5e", None, "not a text file"),
        (b" " * (limits.FILE_BYTES + 1), None, "the limit is 8 MB"),
    ],
    ids=["spoilt byte", "wrong option", "unknown option", "binary", "too large"],
)
def test_unreadable_bytes(data, encoding, words):
    with pytest.raises(InputError, match=words):
        load_bytes(data, encoding=encoding)


def test_read_text(tmp_path):
    (tmp_path / "script").write_bytes("нажать\r\n".encode("utf-16"))
    assert read_text(tmp_path / "script") == "нажать\n"
    with pytest.raises(InputError, match="Cannot read"):
        read_text(tmp_path)


def test_includes_are_relative_read_once_and_each_in_its_own_encoding():
    files = {
        "a/main.net": 'include "parts\\б.net"\ninclude "../c.net"\ntitle "main"',
        "a/parts/б.net": 'title "part"\ninclude "../../c.net"',
        "c.net": "input Ж".encode("cp866"),
    }
    circuit = load_from(files, encoding="cp866")
    assert (circuit.title, list(circuit.sources)) == ("main", list(files))
    assert circuit.inputs["Ж"].location.path == "c.net"


def test_an_error_in_an_include_points_into_it():
    with pytest.raises(InputError) as caught:
        load_from({"a.net": 'input X\ninclude "b.net"', "b.net": "\nrelay X"})
    (notice,) = caught.value.notices
    assert str(notice) == "b.net:2:7: X is already declared at a.net:1:7."
    assert notice.line_text == "relay X"


def test_a_missing_include():
    with pytest.raises(InputError, match=r"a\.net:1:9: Cannot read b\.net: No such file"):
        load_from({"a.net": 'include "b.net"'})


def test_an_include_cycle():
    with pytest.raises(InputError, match=r"b\.net:1:9: .*a\.net -> b\.net -> a\.net"):
        load_from({"a.net": 'include "b.net"', "b.net": 'include "./a.net"'})


def test_a_cycle_through_a_symbolic_link(tmp_path):
    (tmp_path / "again").symlink_to(tmp_path)
    (tmp_path / "a.net").write_text('include "again/a.net"')
    with pytest.raises(InputError, match="cycle"):
        load(tmp_path / "a.net")
