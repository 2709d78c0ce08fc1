import pytest
from holders import Guide, Key, Map, Ticket, alive


def test_the_default_holder_deletes_with_the_wrapper():
    before = alive()
    ticket = Ticket()
    assert alive() == before + 1
    del ticket
    assert alive() == before


def test_the_default_holder_cannot_share():
    with pytest.raises(RuntimeError, match="default-holder instance"):
        Guide().share_ticket(Ticket())


@pytest.mark.parametrize(
    ("kind", "share"), [(Map, Guide.share_map), (Key, Guide.share_key)]
)
def test_a_shared_item_lasts_as_long_as_its_last_owner(kind, share):
    before, guide = alive(), Guide()
    share(guide, kind())
    assert alive() == before + 1
    del guide
    assert alive() == before


def test_a_taken_key_dies_with_the_guide():
    before, guide, key = alive(), Guide(), Key()
    guide.take(key)
    del guide
    assert alive() == before
    with pytest.raises(ValueError, match="disowned"):
        Guide().take(key)


def test_a_key_comes_back_in_a_new_wrapper():
    guide, key = Guide(), Key()
    guide.take(key)
    assert guide.give_back() is not key
    assert guide.give_back() is None


def test_a_key_can_be_taken_only_when_it_is_no_longer_shared():
    sharer, key = Guide(), Key()
    sharer.share_key(key)
    with pytest.raises(ValueError, match="use_count"):
        Guide().take(key)
    del sharer
    Guide().take(key)
