import numpy as np
import soxr

tone = np.sin(np.arange(4800, dtype=np.float32) / 20)


def step(i):
    stream = soxr.ResampleStream(48000, 16000, 1)
    return len(soxr.resample(tone, 48000, 44100)) + len(
        stream.resample_chunk(tone, last=True)
    )


total = 0
for i in range(300):
    total += step(i)
print(total)
