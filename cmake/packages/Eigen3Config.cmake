# The SDK's Eigen, for a project that brings none.
set(EIGEN3_FOUND TRUE)
set(EIGEN3_INCLUDE_DIR "${BINDLAB_EIGEN_HEADERS}")
set(EIGEN3_INCLUDE_DIRS "${BINDLAB_EIGEN_HEADERS}")
if(NOT TARGET Eigen3::Eigen)
  add_library(Eigen3::Eigen INTERFACE IMPORTED)
  target_include_directories(Eigen3::Eigen INTERFACE "${BINDLAB_EIGEN_HEADERS}")
endif()
