import array
import weakref
import zlib

import pytest
from buffers import Image, invert


def test_views_share_the_pixels_and_skip_the_padding():
    image = Image()
    memoryview(image)[1, 2] = 9
    assert memoryview(image).tolist() == [[1, 2, 3], [4, 5, 9]]


def test_a_view_holds_its_image_until_it_is_released():
    view = memoryview(Image())
    watched = weakref.ref(view.obj)
    assert watched() is not None
    view.release()
    assert watched() is None


def test_a_reader_that_cannot_follow_strides_needs_a_copy():
    with pytest.raises(BufferError, match="contiguous"):
        zlib.crc32(Image())
    assert bytes(Image()) == bytes([1, 2, 3, 4, 5, 6])


def test_a_read_only_image():
    image = Image(readonly=True)
    assert memoryview(image).readonly
    with pytest.raises(BufferError, match="readonly"):
        invert(image)


@pytest.mark.parametrize(
    ("step", "inverted"),
    [(1, [255, 254, 253, 252]), (2, [255, 1, 253, 3]), (-2, [0, 254, 2, 252])],
)
def test_invert_follows_the_stride(step, inverted):
    row = array.array("B", [0, 1, 2, 3])
    invert(memoryview(row)[::step])
    assert row.tolist() == inverted


@pytest.mark.parametrize(
    ("pixels", "error"),
    [
        ([1, 2], TypeError),
        (b"ab", BufferError),
        (array.array("i", [1]), TypeError),
        (memoryview(bytearray(4)).cast("B", (2, 2)), ValueError),
    ],
)
def test_nothing_is_converted(pixels, error):
    with pytest.raises(error):
        invert(pixels)
