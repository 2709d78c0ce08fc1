from contextlib import suppress

import growing_memory as audio
import pytest


def clips_left_by(call, *args):
    before = audio.Clip.alive()
    with suppress(ValueError):
        call(*args)
    return audio.Clip.alive() - before


def test_only_an_owned_clip_is_deleted():
    assert clips_left_by(audio.record) == 0
    assert clips_left_by(audio.record_leaky) == 1


@pytest.mark.parametrize(("channel", "lost"), [(1, 0), (2, 2)])
def test_an_exception_skips_only_the_plain_delete(channel, lost):
    assert clips_left_by(audio.peak, channel) == 0
    assert clips_left_by(audio.peak_leaky, channel) == lost


def test_the_scratch_table_fills_until_the_mixer_goes():
    before = audio.Clip.alive()
    mixer = audio.Mixer()
    assert clips_left_by(mixer.render, 1) == 0
    assert clips_left_by(mixer.render_leaky, 1) == 1
    del mixer
    assert audio.Clip.alive() == before
