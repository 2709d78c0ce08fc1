import pytest
from constructors import Direct, Factory, New, Placed, take_events


@pytest.mark.parametrize(
    ("kind", "events"),
    [
        (Direct, "construct destroy"),
        (Placed, "construct destroy"),
        (Factory, "construct destroy"),
        (New, "construct move destroy destroy"),
    ],
)
def test_only_new_moves(kind, events):
    take_events()
    kind(1)
    assert take_events().strip() == events


@pytest.mark.parametrize(("base", "degrees"), [(Placed, 90), (Factory, 90), (New, 360)])
def test_only_new_ignores_the_arguments_of_init(base, degrees):
    class Right(base):
        def __init__(self, turns):
            super().__init__(0.25)

    assert Right(1).degrees == degrees


def test_keywords():
    assert Direct(degrees=180).degrees == Factory(turns=0.5).degrees
