"""Finds out what becomes of an array on its way to C++."""

from collections.abc import Callable

import matrices
import numpy as np

FUNCTIONS = {
    "MatrixXd": matrices.by_value,
    "const MatrixXd &": matrices.by_const_reference,
    "Ref<const MatrixXd>": matrices.by_const_ref,
    "Ref<MatrixXd>": matrices.by_ref,
    "Ref<RowMatrix>": matrices.by_row_major_ref,
    "nb::DRef<MatrixXd>": matrices.by_dref,
}

ARRAYS = {
    "C order": np.ones((4, 4)),
    "F order": np.ones((4, 4), order="F"),
    "strided": np.ones((4, 4))[::2, ::2],
    "float32": np.ones((4, 4), "float32"),
}


def fate(function: Callable[[np.ndarray], int], array: np.ndarray) -> str:
    try:
        address = function(array)
    except TypeError:
        return "refused"
    return "shared" if address == array.__array_interface__["data"][0] else "copied"
