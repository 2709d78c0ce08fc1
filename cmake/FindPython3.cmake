set(_bindlab_python Python3)
include("${CMAKE_CURRENT_LIST_DIR}/python.cmake")
