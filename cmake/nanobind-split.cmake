# A module in nanobind's split mode imports nanobind's library from a back-end module. No such module can serve Pyodide:
# nanobind refuses the mode with libc++, where its exceptions would not cross from one module to another. So when the
# project has been read, each such module gets the library linked in, as if it had asked for STABLE_ABI.
include_guard(GLOBAL)

function(_bindlab_link_split_module target)
  get_property(definitions TARGET ${target} PROPERTY COMPILE_DEFINITIONS)
  if(NOT definitions MATCHES "(^|;)NB_BACKEND_MODULE=")
    return()
  endif()
  message(STATUS "bindlab: linking nanobind into ${target}, because Pyodide has no split mode")

  # A linked library needs the stable ABI of Python 3.12, where a split module may ask for 3.10's.
  set(least 0x030C0000)
  if(definitions MATCHES "(^|;)Py_LIMITED_API=(0x[0-9A-Fa-f]+)")
    math(EXPR excess "${CMAKE_MATCH_2} - ${least}")
    if(excess LESS 0)
      list(TRANSFORM definitions REPLACE "^Py_LIMITED_API=.*" Py_LIMITED_API=${least})
    endif()
  endif()
  list(FILTER definitions EXCLUDE REGEX "^NB_BACKEND_(MODULE|PYPI)=")
  set_property(TARGET ${target} PROPERTY COMPILE_DEFINITIONS ${definitions})

  set(library nanobind-static-abi3-split)
  if(NOT TARGET ${library})
    # The project may have found Python only in a subfolder.
    set(Python_INCLUDE_DIRS "${BINDLAB_PYTHON_HEADERS}")
    # FULL_ASSERTIONS keeps the messages of failed checks, as nanobind-backend does.
    nanobind_build_library(${library} AS_SYSINCLUDE FULL_ASSERTIONS)
    target_compile_definitions(${library} PRIVATE Py_LIMITED_API=${least})
  endif()
  set_property(TARGET ${target} APPEND PROPERTY LINK_LIBRARIES ${library})
endfunction()

function(_bindlab_link_split_modules folder)
  if(NOT COMMAND nanobind_build_library)
    return()
  endif()
  get_property(targets DIRECTORY "${folder}" PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    _bindlab_link_split_module(${target})
  endforeach()
  get_property(subfolders DIRECTORY "${folder}" PROPERTY SUBDIRECTORIES)
  foreach(subfolder IN LISTS subfolders)
    _bindlab_link_split_modules("${subfolder}")
  endforeach()
endfunction()

cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL _bindlab_link_split_modules "${CMAKE_SOURCE_DIR}")
