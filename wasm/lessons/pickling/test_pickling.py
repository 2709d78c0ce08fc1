import copy
import copyreg
import pickle

import pytest
from pickling import Loan, instalment
from tasks import allow_bound_functions, submit, work


class Mortgage(Loan):
    def __init__(self, address):
        super().__init__("Ben", 900)
        self.address = address


@pytest.mark.parametrize("protocol", range(2, pickle.HIGHEST_PROTOCOL + 1))
def test_an_object(protocol):
    loan = pickle.loads(pickle.dumps(Loan("Zoë", 12.5), protocol))
    assert (type(loan), loan.borrower, loan.amount) == (Loan, "Zoë", 12.5)


def test_a_subclass_keeps_its_attributes_and_its_cycles():
    original = Mortgage("4 Mill Lane")
    original.itself = original
    loaded = pickle.loads(pickle.dumps(original))
    assert (type(loaded), loaded.amount) == (Mortgage, 900)
    assert vars(loaded) == {"address": "4 Mill Lane", "itself": loaded}


def test_a_copy_has_its_own_fields_and_attributes():
    original = Mortgage("old")
    twin = copy.copy(original)
    twin.amount, twin.address = 1, "new"
    assert (original.amount, original.address) == (900, "old")


def test_another_layout_is_refused():
    with pytest.raises(ValueError, match="another release"):
        Loan.__new__(Loan).__setstate__((2, "Ana", 1.0, {}))


def test_functions_can_be_sent_once_they_are_registered(monkeypatch):
    loan = Loan("Ana", 1200)
    for function in (instalment, Loan.owed, loan.owed):
        monkeypatch.delitem(copyreg.dispatch_table, type(function), raising=False)
        with pytest.raises(TypeError, match="cannot pickle"):
            submit(function)

    allow_bound_functions()
    assert pickle.loads(pickle.dumps(instalment)) is instalment
    assert work(submit(instalment, loan, 12)) == 100
    assert work(submit(Loan.owed, loan, 2)) == 1320

    message = submit(loan.owed, 2)
    loan.amount = 0
    assert work(message) == 1320
