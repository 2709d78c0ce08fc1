import pytest
from instance_api import Draft, house_style, state_of


class Letter(Draft):
    pass


def test_the_states():
    draft = Draft.__new__(Draft)
    assert state_of(draft) == {"ready": False, "destruct": False}
    draft.__init__("text")
    assert state_of(draft) == {"ready": True, "destruct": True}
    assert state_of(house_style()) == {"ready": True, "destruct": False}
    with pytest.raises(TypeError, match="not an instance"):
        state_of(3)


def test_a_class_method_makes_the_class_that_it_is_called_on():
    letter = Letter.repeated("z", 3)
    assert (type(letter), letter.text) == (Letter, "zzz")


def test_a_failed_construction_destroys_nothing():
    before = Draft.alive
    with pytest.raises(ValueError):
        Draft.repeated("z", -1)
    assert Draft.alive == before


def test_a_clone_has_the_class_but_not_the_attributes():
    letter = Letter("one")
    letter.stamp = True
    clone = letter.clone()
    letter.text = "two"
    assert (type(clone), clone.text, vars(clone)) == (Letter, "one", {})


def test_discarding_destroys_once():
    before = Draft.alive
    draft = Draft("text")
    draft.discard()
    draft.discard()
    assert Draft.alive == before
    with pytest.warns(RuntimeWarning, match="uninitialized"), pytest.raises(TypeError):
        _ = draft.text
    with pytest.raises(ValueError, match="discarded"):
        draft.clone()
    del draft
    assert Draft.alive == before


def test_discarding_a_reference_leaves_its_object():
    house_style().discard()
    assert house_style().text == "Dear reader"
