import kernels
import numpy as np
import pytest

each_kernel = pytest.mark.parametrize(
    "kernel", [kernels.scalar, kernels.simd, kernels.openmp]
)


@each_kernel
def test_every_length_of_tail_and_every_alignment(kernel):
    # Small whole numbers add up exactly, in any order.
    values = np.arange(20, dtype="float32")
    for start in range(4):
        for end in range(start, 14):
            a = values[start:end]
            assert kernel(a, 3 * a) == sum(4 * n * n for n in range(start, end))


@each_kernel
def test_other_arrays_are_converted(kernel):
    assert kernel(np.arange(10.0)[::2], np.zeros(5)) == 120


@each_kernel
def test_lengths_must_match(kernel):
    with pytest.raises(ValueError, match="differ in length"):
        kernel(np.zeros(4), np.zeros(5))


def test_the_order_of_a_sum_changes_its_rounding():
    # A float cannot add 1 to 2**24, but the other three lanes start from 0.
    a = np.array([2**12, 0, 0, 0] + [0, 1, 0, 0] * 8, "float32")
    zeros = np.zeros_like(a)
    assert kernels.scalar(a, zeros) == 2**24
    assert kernels.simd(a, zeros) == 2**24 + 8
