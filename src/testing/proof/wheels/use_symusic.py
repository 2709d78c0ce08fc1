import numpy
from symusic import Note, Score, Track


def step(i):
    score = Score(480)
    track = Track("piano")
    for n in range(20):
        track.notes.append(Note(n * 120, 100, 40 + (n + i) % 40, 80))
    score.tracks.append(track)
    again = Score.from_midi(score.shift_pitch(2).dumps_midi())
    return int(numpy.sum(again.tracks[0].notes.numpy()["pitch"], dtype=int))


total = 0
for i in range(300):
    total += step(i)
print(total)
