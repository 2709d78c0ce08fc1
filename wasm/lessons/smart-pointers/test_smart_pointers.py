import pytest
from smart_pointers import DeleterLocker, Parcel, SharedLocker, Tracker, UniqueLocker

LOCKERS = [UniqueLocker, DeleterLocker, SharedLocker]


@pytest.mark.parametrize("kind", LOCKERS)
def test_a_locker_owns_its_parcel(kind):
    before = Parcel.alive
    locker = kind()
    assert locker.take() is None
    locker.put(Parcel.make(1))
    assert Parcel.alive == before + 1
    del locker
    assert Parcel.alive == before


@pytest.mark.parametrize("kind", [UniqueLocker, DeleterLocker])
def test_a_wrapper_is_unusable_until_it_is_handed_back(kind):
    parcel, locker = Parcel.make(7), kind()
    locker.put(parcel)
    with pytest.warns(RuntimeWarning, match="relinquished"), pytest.raises(TypeError):
        _ = parcel.grams
    assert locker.take() is parcel
    assert parcel.grams == 7


def test_only_the_deleter_takes_what_python_made():
    parcel, locker = Parcel(7), DeleterLocker()
    with pytest.warns(RuntimeWarning, match="nb::deleter"), pytest.raises(TypeError):
        UniqueLocker().put(parcel)
    locker.put(parcel)
    assert locker.take().grams == 7


def test_sharing_keeps_the_subclass_and_its_attributes():
    class Gift(Parcel):
        pass

    gift, locker = Gift(3), SharedLocker()
    gift.note = "hello"
    locker.put(gift)
    assert gift.grams == 3
    del gift
    gift = locker.take()
    assert (type(gift), gift.note) == (Gift, "hello")


def test_each_call_makes_a_control_block_of_its_own():
    parcel, locker = Parcel(1), SharedLocker()
    locker.put(parcel)
    assert Tracker(parcel).lost is True
