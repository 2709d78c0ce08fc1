from lost_writes import Playlist, add_encore, ask, ask_to_fill, with_encore

# Press Inspect to see each fault. Then set this to False, for the cures.
UNSAFE = True

print("Python appends to a member")
playlist = Playlist()
if UNSAFE:
    playlist.titles.append("Intro")
else:
    playlist.ratings.append(5)
print("    expected 1, got", len(playlist.titles) + len(playlist.ratings))

print("C++ appends to an argument")
titles = ["Intro"]
if UNSAFE:
    add_encore(titles)
else:
    titles = with_encore(titles)
print("    expected 2, got", len(titles))


def fill(picks):
    picks.append("Intro")


print("A callback appends to its argument")
print("    expected 1, got", ask_to_fill(fill) if UNSAFE else ask(lambda: ["Intro"]))
