import pytest
from trampolines import Offer, Till


class Regular(Offer):
    def title(self):
        return "Regular"


def test_without_an_override_the_cpp_body_runs():
    assert Till(Regular()).ring_up(1000) == "Regular: 900"


def test_an_override_can_call_the_cpp_body():
    class Twice(Regular):
        def price_of(self, cents):
            return super().price_of(super().price_of(cents))

    assert Till(Twice()).ring_up(1000) == "Regular: 810"


def test_a_missing_pure_method_fails_at_the_call():
    till = Till(Offer())
    with pytest.raises(RuntimeError, match="pure virtual"):
        till.ring_up(1)


def test_overrides_are_looked_up_on_the_class():
    class Patched(Regular):
        pass

    offer = Patched()
    till = Till(offer)
    offer.price_of = lambda cents: 1
    assert till.ring_up(100) == "Regular: 90"
    del offer.price_of
    Patched.price_of = lambda self, cents: 2
    assert till.ring_up(100) == "Regular: 2"


def test_errors_in_an_override_reach_the_caller():
    class Faulty(Regular):
        def price_of(self, cents):
            return 1 / cents

    with pytest.raises(ZeroDivisionError):
        Till(Faulty()).ring_up(0)
    with pytest.raises(RuntimeError, match="bad_cast"):
        Till(Faulty()).ring_up(2)


def test_init_must_call_the_base():
    class Forgetful(Regular):
        def __init__(self):
            pass

    with pytest.warns(RuntimeWarning, match="uninitialized"), pytest.raises(TypeError):
        Till(Forgetful())
