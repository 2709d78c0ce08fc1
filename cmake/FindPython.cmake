set(_bindlab_python Python)
include("${CMAKE_CURRENT_LIST_DIR}/python.cmake")
