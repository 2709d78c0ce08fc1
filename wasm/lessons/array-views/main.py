from array_views import Clip, Recorder, channel

print("Views share the struct's memory")
clip = Clip(3)
snapshot = clip.snapshot()
clip.samples[:, 0] = [1, 2, 3]
right = channel(1, clip)
right[:] = -1
print("    samples: ", clip.samples.tolist())
print("    snapshot:", snapshot.tolist())
print("    marks can be written:", clip.marks.flags.writeable)

print("A view, or a slice of one, keeps the clip alive")
tail = right[1:]
del clip, right
print("    clips:", Clip.alive, "and the slice:", tail)
del tail
print("    clips:", Clip.alive)

print("A view outlasts the recorder's use of a clip")
recorder = Recorder(2)
take = recorder.samples
take[:] = 7
recorder.restart(1)
print("    clips:", Clip.alive)
print("    old:", take.tolist(), "new:", recorder.samples.tolist())
