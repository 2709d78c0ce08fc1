import numpy as np
import pytest
from matrices import Camera, center, stretched
from passing import ARRAYS, FUNCTIONS, fate


@pytest.mark.parametrize(
    ("parameter", "fates"),
    [
        ("MatrixXd", "copied copied copied copied"),
        ("const MatrixXd &", "copied copied copied copied"),
        ("Ref<const MatrixXd>", "copied shared copied copied"),
        ("Ref<MatrixXd>", "refused shared refused refused"),
        ("Ref<RowMatrix>", "shared refused refused refused"),
        ("nb::DRef<MatrixXd>", "shared shared shared refused"),
    ],
)
def test_what_becomes_of_each_array(parameter, fates):
    found = [fate(FUNCTIONS[parameter], array) for array in ARRAYS.values()]
    assert found == fates.split()


def test_centering_a_slice_in_place():
    points = np.array([[0.0, 7, 10], [4, 7, 30]])
    center(points[:, ::2])
    assert points.tolist() == [[-2, 7, -10], [2, 7, 10]]


def test_a_result_is_a_new_array_in_eigens_order():
    points = np.array([[1, 2], [3, 4]])
    result = stretched(points, 0.5)
    assert result.tolist() == [[0.5, 1], [1.5, 2]]
    assert result.flags.f_contiguous
    assert points.tolist() == [[1, 2], [3, 4]]


def test_a_member_is_a_view_of_a_fixed_size():
    camera = Camera()
    view = camera.position
    camera.position = np.array([1.0, 2, 3])
    view[0] = 9
    assert camera.position.tolist() == view.tolist() == [9, 2, 3]
    with pytest.raises(TypeError):
        camera.position = np.zeros(4)
