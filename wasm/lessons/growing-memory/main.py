from contextlib import suppress

import growing_memory as audio

# Press Inspect to see each cause. Then set this to False, for the cures.
LEAK = True

mixer, playlist = audio.Mixer(), audio.Playlist()
record = audio.record_leaky if LEAK else audio.record
peak = audio.peak_leaky if LEAK else audio.peak
render = mixer.render_leaky if LEAK else mixer.render

for ticket in range(200):
    record()
    with suppress(ValueError):
        peak(ticket % 4)
    render(ticket)
    playlist.add()

print("expected", len(playlist), "clips, got", audio.Clip.alive())
