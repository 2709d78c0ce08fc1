import pytest
from array_views import Clip, Recorder, channel


def test_views_share_memory_and_a_snapshot_does_not():
    clip = Clip(2)
    snapshot = clip.snapshot()
    clip.samples[:, 0] = [1, 2]
    channel(1, clip)[:] = [3, 4]
    assert clip.samples.tolist() == [[1, 3], [2, 4]]
    assert snapshot.tolist() == [[0, 0], [0, 0]]
    assert channel(0, clip).strides == (8,)


def test_const_makes_a_view_read_only():
    with pytest.raises(ValueError, match="read-only"):
        Clip(1).marks[0] = 1


@pytest.mark.parametrize(
    ("get", "held"),
    [
        (lambda: Clip(2).samples, 1),
        (lambda: Clip(2).marks[1:], 1),
        (lambda: channel(1, Clip(2)), 1),
        (lambda: Recorder(2).samples, 1),
        (lambda: Clip(2).snapshot(), 0),
    ],
)
def test_only_a_view_holds_its_clip(get, held):
    before = Clip.alive
    array = get()
    assert Clip.alive == before + held
    del array
    assert Clip.alive == before


def test_a_view_survives_a_restart():
    before = Clip.alive
    recorder = Recorder(1)
    take = recorder.samples
    take[:] = 7
    recorder.restart(1)
    assert Clip.alive == before + 2
    assert (take.tolist(), recorder.samples.tolist()) == ([[7, 7]], [[0, 0]])


def test_there_is_no_third_side():
    with pytest.raises(IndexError):
        channel(2, Clip(1))
