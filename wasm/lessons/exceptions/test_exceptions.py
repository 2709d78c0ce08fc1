import pytest
from exceptions import BankError, Overdrawn, exchange, withdraw


def test_no_error():
    assert (withdraw(100, 30), exchange(2, "NOK", {"NOK": 11.5})) == (70, 23)


@pytest.mark.parametrize(
    ("amount", "kind", "message"),
    [
        (-1, ValueError, "the amount is negative"),
        (1001, BankError, "over the daily limit"),
        (101, Overdrawn, "not enough money"),
    ],
)
def test_the_type_and_message(amount, kind, message):
    with pytest.raises(kind) as caught:
        withdraw(100, amount)
    assert (caught.type, str(caught.value)) == (kind, message)


def test_overdrawn_is_a_bank_error_with_its_field():
    with pytest.raises(BankError) as caught:
        withdraw(100, 130)
    assert caught.value.missing == 30


def test_a_key_error_becomes_the_cause():
    with pytest.raises(ValueError, match="no rate for NOK") as caught:
        exchange(1, "NOK", {})
    assert repr(caught.value.__cause__) == "KeyError('NOK')"


def test_another_error_passes_through_as_the_same_object():
    error = ConnectionError()

    class Offline:
        def __getitem__(self, currency):
            raise error

    with pytest.raises(ConnectionError) as caught:
        exchange(1, "NOK", Offline())
    assert caught.value is error


def test_a_failed_cast_is_not_a_type_error():
    with pytest.raises(RuntimeError, match="bad_cast"):
        exchange(1, "NOK", {"NOK": "high"})
