#include <nanobind/eigen/dense.h>
#include <nanobind/nanobind.h>

namespace nb = nanobind;
using namespace nb::literals;

using Eigen::MatrixXd;
using Eigen::Ref;
using RowMatrix = Eigen::Matrix<double, -1, -1, Eigen::RowMajor>;

// Python compares this with its array's address, to see whether there was a copy.
template <typename Argument> uintptr_t address(Argument matrix) {
    return reinterpret_cast<uintptr_t>(matrix.data());
}

static void center(nb::DRef<MatrixXd> points) {
    if (points.rows() == 0)
        return;
    // Evaluated first, since the lazy expression would read what is being changed.
    Eigen::RowVectorXd mean = points.colwise().mean();
    points.rowwise() -= mean;
}

// The return type is a matrix: `auto` would be an expression that refers to `points`.
static MatrixXd stretched(MatrixXd points, double factor) {
    return points * factor;
}

struct Camera {
    Eigen::Vector3d position = Eigen::Vector3d::Zero();
};

NB_MODULE(matrices, m) {
    m.doc() = "Eigen's matrices, by copy and by reference.";

    m.def("by_value", &address<MatrixXd>);
    m.def("by_const_reference", &address<const MatrixXd &>);
    m.def("by_const_ref", &address<Ref<const MatrixXd>>);
    m.def("by_ref", &address<Ref<MatrixXd>>);
    m.def("by_row_major_ref", &address<Ref<RowMatrix>>);
    m.def("by_dref", &address<nb::DRef<MatrixXd>>);

    m.def("center", &center, "points"_a, "Subtract each column's mean, in place.");
    m.def("stretched", &stretched, "points"_a, "factor"_a, "Return a scaled copy.");

    nb::class_<Camera>(m, "Camera")
        .def(nb::init<>())
        .def_rw("position", &Camera::position, "A view of three numbers.");
}
