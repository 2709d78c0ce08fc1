from streams import halve, halve_redirected, redirect_output


def test_the_guard_redirects_both_streams(capsys):
    halve_redirected(4)
    halve_redirected(0)
    assert capsys.readouterr() == ("4 → 2 → 1\n", "nothing to halve\n")


def test_the_context_manager_redirects_only_inside(capsys):
    with redirect_output():
        print("before", end=" ")
        halve(2)
    halve(8)
    assert capsys.readouterr().out == "before 2 → 1\n"
