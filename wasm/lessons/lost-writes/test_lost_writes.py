from lost_writes import Playlist, ask, with_encore


def test_a_converted_member_is_a_new_list_each_time():
    playlist = Playlist()
    assert playlist.titles is not playlist.titles


def test_a_copy_can_be_assigned_back():
    playlist = Playlist()
    playlist.titles += ["Intro"]
    assert playlist.titles == ["Intro"]


def test_a_bound_member_is_changed_in_place():
    playlist = Playlist()
    playlist.ratings.append(5)
    assert list(playlist.ratings) == [5]


def test_a_result_brings_the_change_back():
    assert with_encore(["Intro"]) == ["Intro", "Encore"]
    assert ask(lambda: ["Intro"]) == 1
