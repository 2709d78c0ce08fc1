import weakref

import numpy as np
import pytest
import signals


@pytest.mark.parametrize(
    ("samples", "total"),
    [
        (np.arange(6.0)[::-2], 9),
        (np.arange(6), 15),
        (np.broadcast_to(2.0, 4), 8),
        (np.empty(0), 0),
        ([1.5, 2], 3.5),
    ],
)
def test_total(samples, total):
    assert signals.total(samples) == total


def test_forcecast_drops_an_imaginary_part():
    with pytest.warns(np.exceptions.ComplexWarning):
        assert signals.total(np.array([1 + 2j])) == 1


def test_a_view_checks_dimensions_and_writability():
    with pytest.raises(ValueError, match="dimensions"):
        signals.total(np.ones((2, 2)))
    with pytest.raises(ValueError, match="not writeable"):
        signals.amplify(np.broadcast_to(1.0, 2), 2)


def test_writing_through_a_slice():
    samples = np.ones(3)
    signals.amplify(samples[::2], 2)
    assert samples.tolist() == [2, 1, 2]


@pytest.mark.parametrize("samples", [np.ones(2, "float32"), [1.0, 1.0]])
def test_a_conversion_loses_the_write_unless_it_is_refused(samples):
    signals.amplify_loosely(samples, 2)
    assert list(samples) == [1, 1]
    with pytest.raises(TypeError):
        signals.amplify(samples, 2)


def test_a_capsule_owns_the_ramp():
    ramp = signals.ramp(3)
    assert (ramp.tolist(), ramp.flags.owndata) == ([0, 1, 2], False)
    assert signals.ramp(0).tolist() == []


def test_the_levels_share_memory_and_hold_their_mixer():
    mixer = signals.Mixer()
    watched, levels = weakref.ref(mixer), mixer.levels
    mixer.levels[1] = 7
    del mixer
    assert levels.tolist() == [1, 7, 1]
    assert watched() is not None
    del levels
    assert watched() is None
