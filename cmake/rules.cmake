# Read after the platform's and the compiler's own files, so that every version of CMake links alike.
set_property(GLOBAL PROPERTY TARGET_SUPPORTS_SHARED_LIBS TRUE)
set(CMAKE_SHARED_LIBRARY_SUFFIX .so)
set(CMAKE_SHARED_MODULE_SUFFIX .so)
set(CMAKE_FIND_LIBRARY_SUFFIXES .so .a)
set(CMAKE_DL_LIBS "")
set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)
set(CMAKE_PLATFORM_NO_VERSIONED_SONAME 1)

set(CMAKE_LINK_LIBRARY_USING_WHOLE_ARCHIVE "LINKER:--whole-archive" "<LINK_ITEM>" "LINKER:--no-whole-archive")
set(CMAKE_LINK_LIBRARY_USING_WHOLE_ARCHIVE_SUPPORTED TRUE)

foreach(language C CXX)
  set(CMAKE_SHARED_LIBRARY_CREATE_${language}_FLAGS -shared)
  set(CMAKE_SHARED_MODULE_CREATE_${language}_FLAGS -shared)
  # The linker's wrapper records where each shared library is, and the wheel gets its own paths.
  set(CMAKE_SHARED_LIBRARY_RUNTIME_${language}_FLAG "")
endforeach()
