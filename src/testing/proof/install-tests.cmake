# nanobind builds its tests and leaves them in its build folder. This puts them in the wheel.
install(DIRECTORY "${CMAKE_BINARY_DIR}/tests/" "${CMAKE_SOURCE_DIR}/tests/" DESTINATION suite
        FILES_MATCHING REGEX "\\.(py|pyi|ref|so|typed)$" PATTERN CMakeFiles EXCLUDE)
install(FILES "${CMAKE_CURRENT_LIST_DIR}/installed_suite.py" DESTINATION .)
