import array

from buffers import Image, invert

print("Python looks at memory of C++'s")
image = Image()
view = memoryview(image)
print(f"    format {view.format}, shape {view.shape}, strides {view.strides}")
view[1, 0] = 40
print("    a second view sees the write:", memoryview(image).tolist())
del image
print("    the view holds its", type(view.obj).__name__)
try:
    memoryview(Image(readonly=True))[0, 0] = 9
except TypeError as error:
    print("    read-only:", error)

print("C++ writes to memory of Python's")
row = bytearray([0, 1, 2, 3])
invert(row)
print("    a bytearray:", list(row))
row = bytearray([0, 1, 2, 3])
invert(memoryview(row)[::2])
print("    every other byte:", list(row))

print("What it refuses")
for pixels in (b"abc", array.array("d", [0.5]), Image()):
    try:
        invert(pixels)
    except (BufferError, TypeError, ValueError) as error:
        print(f"    {type(pixels).__name__}: {type(error).__name__}: {error}")
