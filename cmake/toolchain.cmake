# Makes CMake build for Pyodide. bindlab copies this folder, and writes settings.cmake into it.
include("${CMAKE_CURRENT_LIST_DIR}/settings.cmake")

set(CMAKE_SYSTEM_NAME Emscripten)
set(CMAKE_SYSTEM_VERSION 1)
set(CMAKE_SYSTEM_PROCESSOR wasm32)
set(EMSCRIPTEN 1)
set(EMSCRIPTEN_VERSION "${BINDLAB_EMSCRIPTEN_VERSION}")

set(CMAKE_C_COMPILER "${BINDLAB_TOOLS}/emcc")
set(CMAKE_CXX_COMPILER "${BINDLAB_TOOLS}/em++")
foreach(tool AR C_COMPILER_AR CXX_COMPILER_AR)
  set(CMAKE_${tool} "${BINDLAB_TOOLS}/emar" CACHE FILEPATH "")
endforeach()
foreach(tool RANLIB C_COMPILER_RANLIB CXX_COMPILER_RANLIB)
  set(CMAKE_${tool} "${BINDLAB_TOOLS}/emranlib" CACHE FILEPATH "")
endforeach()
set(CMAKE_NM "${BINDLAB_TOOLS}/emnm" CACHE FILEPATH "")
set(CMAKE_STRIP "${BINDLAB_TOOLS}/emstrip" CACHE FILEPATH "")
set(CMAKE_CROSSCOMPILING_EMULATOR "${BINDLAB_TOOLS}/run-in-pyodide")
# C++20 modules would need clang-scan-deps.
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_USER_MAKE_RULES_OVERRIDE "${CMAKE_CURRENT_LIST_DIR}/rules.cmake")

# What is installed on this machine was built for this machine.
set(CMAKE_SYSTEM_IGNORE_PREFIX_PATH / /usr /usr/local /opt/homebrew /opt/local $ENV{CONDA_PREFIX})
list(APPEND CMAKE_SYSTEM_PREFIX_PATH "${CMAKE_CURRENT_LIST_DIR}/packages")
list(APPEND CMAKE_SYSTEM_LIBRARY_PATH "${BINDLAB_LIBRARIES}")
list(APPEND CMAKE_SYSTEM_INCLUDE_PATH "${BINDLAB_SYSTEM_HEADERS}" "${BINDLAB_PORT_HEADERS}")

list(PREPEND CMAKE_MODULE_PATH "${CMAKE_CURRENT_LIST_DIR}")
set(PYBIND11_FINDPYTHON COMPAT CACHE STRING "")
# For a project that replaces CMAKE_MODULE_PATH. These win over any find module, from CMake 3.24.
if(IS_DIRECTORY "${CMAKE_FIND_PACKAGE_REDIRECTS_DIR}")
  foreach(package Python Python3)
    file(WRITE "${CMAKE_FIND_PACKAGE_REDIRECTS_DIR}/${package}Config.cmake"
         "include([==[${CMAKE_CURRENT_LIST_DIR}/Find${package}.cmake]==])")
    file(WRITE "${CMAKE_FIND_PACKAGE_REDIRECTS_DIR}/${package}ConfigVersion.cmake"
         "set(PACKAGE_VERSION ${BINDLAB_PYTHON_VERSION})\nset(PACKAGE_VERSION_COMPATIBLE TRUE)")
  endforeach()
endif()
