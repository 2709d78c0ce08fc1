import importlib.util
import sys

import numpy as np

# Its __init__ imports SciPy and psutil, and the extension needs neither.
name = "sparse_dot_topn"
sys.modules[name] = importlib.util.module_from_spec(importlib.util.find_spec(name))
core = importlib.import_module(f"{name}.lib._sparse_dot_topn_core")


def compressed(matrix, index):
    rows, columns = matrix.nonzero()
    starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
    return matrix[rows, columns], starts.astype(index), columns.astype(index)


for value in (np.float32, np.float64, np.int32, np.int64):
    for index in (np.int32, np.int64):
        a = (np.arange(30).reshape(5, 6) * 7 % 11 // 3).astype(value)
        b = (np.arange(24).reshape(6, 4) ** 2 % 13).astype(value)
        operands = (*compressed(a, index), *compressed(b, index))
        print([part.tolist() for part in core.sp_matmul(5, 4, *operands)])
        best = core.sp_matmul_topn_sorted(2, 5, 4, None, 1.0, *operands)
        print([part.tolist() for part in best])
