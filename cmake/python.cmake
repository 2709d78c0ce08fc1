# Stands in for CMake's FindPython, which insists that the interpreter and the headers are of one version.
# Here the headers are Pyodide's, and the interpreter is the host's, answering with Pyodide's configuration.
set(_p ${_bindlab_python})

set(${_p}_VERSION ${BINDLAB_PYTHON_VERSION})
string(REPLACE "." ";" _parts ${${_p}_VERSION})
list(GET _parts 0 ${_p}_VERSION_MAJOR)
list(GET _parts 1 ${_p}_VERSION_MINOR)
list(GET _parts 2 ${_p}_VERSION_PATCH)

set(${_p}_EXECUTABLE "${BINDLAB_PYTHON}")
set(${_p}_INTERPRETER_ID Python)
set(${_p}_FREE_THREADED FALSE)
set(${_p}_INCLUDE_DIRS "${BINDLAB_PYTHON_HEADERS}")
set(${_p}_SITELIB "${BINDLAB_SITE_PACKAGES}")
set(${_p}_SITEARCH "${BINDLAB_SITE_PACKAGES}")
set(${_p}_SOABI ${BINDLAB_SOABI})
set(${_p}_SOSABI abi3)
# Pyodide itself provides the C API.
set(${_p}_LIBRARIES "")
set(${_p}_SABI_LIBRARIES "")
foreach(_component Interpreter Development Development.Module Development.SABIModule Development.Embed)
  set(${_p}_${_component}_FOUND TRUE)
endforeach()

set(_targets Module SABIModule Python)
if("NumPy" IN_LIST ${_p}_FIND_COMPONENTS)
  execute_process(
    COMMAND "${BINDLAB_PYTHON}" -c "import numpy; print(numpy.get_include(), numpy.__version__, sep=';', end='')"
    OUTPUT_VARIABLE _numpy ERROR_QUIET)
  if(_numpy)
    list(GET _numpy 0 ${_p}_NumPy_INCLUDE_DIRS)
    list(GET _numpy 1 ${_p}_NumPy_VERSION)
    set(${_p}_NumPy_FOUND TRUE)
    list(APPEND _targets NumPy)
  endif()
endif()

if(NOT TARGET ${_p}::Interpreter)
  add_executable(${_p}::Interpreter IMPORTED)
  set_property(TARGET ${_p}::Interpreter PROPERTY IMPORTED_LOCATION "${BINDLAB_PYTHON}")
endif()
foreach(_target IN LISTS _targets)
  if(NOT TARGET ${_p}::${_target})
    add_library(${_p}::${_target} INTERFACE IMPORTED)
    target_include_directories(${_p}::${_target} INTERFACE ${${_p}_INCLUDE_DIRS} ${${_p}_${_target}_INCLUDE_DIRS})
  endif()
endforeach()

# A project has to find Python before it can use nanobind.
include("${CMAKE_CURRENT_LIST_DIR}/nanobind-split.cmake")

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(${_p} REQUIRED_VARS ${_p}_EXECUTABLE VERSION_VAR ${_p}_VERSION
                                  HANDLE_VERSION_RANGE HANDLE_COMPONENTS)

function(_bindlab_add_library prefix name)
  cmake_parse_arguments(PARSE_ARGV 2 ARG "STATIC;SHARED;MODULE;WITH_SOABI" "USE_SABI" "")
  set(type MODULE)
  if(ARG_STATIC)
    set(type STATIC)
  elseif(ARG_SHARED)
    set(type SHARED)
  endif()
  add_library(${name} ${type} ${ARG_UNPARSED_ARGUMENTS})
  target_link_libraries(${name} PRIVATE ${prefix}::Module)

  set(abi ${BINDLAB_SOABI})
  if(DEFINED ARG_USE_SABI)
    set(abi abi3)
    set(minor 2)
    if(ARG_USE_SABI MATCHES "^3\\.([0-9]+)")
      set(minor ${CMAKE_MATCH_1})
    endif()
    math(EXPR hex "(3 << 24) | (${minor} << 16)" OUTPUT_FORMAT HEXADECIMAL)
    target_compile_definitions(${name} PRIVATE Py_LIMITED_API=${hex})
  endif()
  if(type STREQUAL "MODULE")
    set_property(TARGET ${name} PROPERTY PREFIX "")
    if(ARG_WITH_SOABI)
      set_property(TARGET ${name} PROPERTY SUFFIX .${abi}.so)
    endif()
  endif()
endfunction()

cmake_language(EVAL CODE "
  function(${_p}_add_library)
    _bindlab_add_library(${_p} \${ARGV})
  endfunction()")
