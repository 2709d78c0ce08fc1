import sys
from contextlib import redirect_stdout
from io import StringIO
from types import SimpleNamespace

import pytest
import with_ostream as m
from with_ostream import redirect_output, unredirected, write


def test_the_guard_keeps_the_order_of_both_languages(capsys):
    assert unredirected(lambda: m.report(lambda: print("python", end=" "))) == ""
    assert capsys.readouterr() == ("out 1.5 python end\n", "err log")


def test_the_stream_is_restored_after_an_exception(capsys):
    def fail():
        with pytest.raises(ZeroDivisionError), redirect_output():
            m.report(lambda: 1 / 0)
        with pytest.raises(KeyError, match="pending"):
            m.with_error_set()
        write(b"after")

    assert unredirected(fail) == "after"
    assert capsys.readouterr().out == "out 1.5 still"


def test_nesting_follows_sys_stdout():
    context = m.again()
    with redirect_stdout(StringIO()) as outer, context:
        write(b"a")
        with redirect_stdout(StringIO()) as inner, context:
            write(b"b")
        write(b"c")
    assert (outer.getvalue(), inner.getvalue()) == ("ac", "b")


def test_redirections_end_in_any_order_or_with_their_object(capsys):
    def overlap():
        first, second = redirect_output(), redirect_output()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        first.__exit__(None, None, None)
        write(b"in")
        del second
        write(b"out")

    assert (unredirected(overlap), capsys.readouterr().out) == ("out", "in")


def test_one_stream_only():
    def errors_only():
        with redirect_output(stdout=False):
            write(b"stays")

    assert unredirected(errors_only) == "stays"


def test_utf8_in_pieces(capsys):
    with redirect_output():
        for byte in "é€😀\0".encode():
            write(bytes([byte]))
            m.flush()
        write(b"\xff|" + "€".encode() * 5000 + b"|\xe2\x82")
    assert capsys.readouterr().out == "é€😀\0\ufffd|" + "€" * 5000 + "|\ufffd"


def test_flush_is_passed_on_if_there_is_one():
    calls = []
    file = SimpleNamespace(write=calls.append)
    with redirect_stdout(file), redirect_output():
        write(b"a")
        m.flush()
        file.flush = lambda: calls.append("flush")
        m.flush()
    assert calls == ["a", "flush"]


@pytest.mark.parametrize(
    ("file", "left", "errors"),
    [
        (None, "", []),
        (SimpleNamespace(write=lambda text: 1 / 0), "", [ZeroDivisionError] * 2),
        (SimpleNamespace(write=lambda text: write(text.encode())), "ab", []),
    ],
)
def test_awkward_files(file, left, errors, unraisable):
    def use():
        with redirect_stdout(file), redirect_output():
            write(b"a")
            write(b"b")

    assert (unredirected(use), unraisable) == (left, errors)


def test_a_muted_stream_stays_muted(capsys):
    m.mute(True)
    with redirect_output():
        write(b"a")
    m.mute(False)
    assert capsys.readouterr().out == ""


def test_on_either_side_of_releasing_the_gil(capsys):
    m.release_first()
    m.release_last()
    assert capsys.readouterr().out == "xx"


def test_native_threads(natively, monkeypatch):
    monkeypatch.setattr(sys, "stdout", StringIO())
    m.from_threads()
    assert sys.stdout.getvalue() == "é" * 400


def test_a_context_that_is_open_at_the_exit(output_of):
    script = "import with_ostream as m; c = m.again(); c.__enter__(); m.write(b'a')"
    assert output_of(script) == "a"
