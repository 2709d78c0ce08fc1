import pytest
from evaluating import abridge, peek, read_width, tabulate

secret = 42


def test_an_expression_sees_its_scope():
    assert tabulate("factorial(n) / 2", 4) == [0.5, 0.5, 1, 3]


@pytest.mark.parametrize(
    ("formula", "error"),
    [("secret", NameError), ("1 / n", ZeroDivisionError), ("x = n", SyntaxError)],
)
def test_errors_keep_their_type(formula, error):
    with pytest.raises(error):
        tabulate(formula, 1)


def test_statements_leave_their_results_in_the_scope():
    assert (
        read_width("gap = 4\ndef wide(): return inches(2) + gap\nwidth = wide()") == 196
    )
    assert read_width("") == 96
    with pytest.raises(TypeError, match="must be an int"):
        read_width("width = 'wide'")


def test_the_default_scope_has_the_callers_globals_but_not_its_locals(local=1):
    assert peek("secret") == 42
    with pytest.raises(NameError):
        peek("local")
    assert peek("globals()") is globals()


def test_a_scope_is_no_sandbox():
    assert tabulate("len(__import__('os').sep)", 1) == [1]


def test_a_call_takes_text_as_it_is():
    assert abridge('it\'s "quoted" and rather long', 18) == 'it\'s "quoted"...'
