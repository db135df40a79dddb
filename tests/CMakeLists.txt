# The program must build whatever part of the tests' packages is there. So each is known by the targets that it gives,
# not by being found: Debian ships GoogleMock apart from GoogleTest, and Boost's libraries apart from its headers.
macro(leave_out tests packages)
  if(ECHOFORM_TESTS STREQUAL "AUTO")
    message(WARNING "${tests} are left out, as they need ${packages}. 'make test' installs them.")
    return()
  endif()
  message(FATAL_ERROR "${tests} need ${packages}. 'make test' installs them; ECHOFORM_TESTS=OFF does without.")
endmacro()

find_package(GTest CONFIG QUIET)
if(NOT TARGET GTest::gtest_main OR NOT TARGET GTest::gmock)
  leave_out("The tests" "GoogleTest and GoogleMock")
endif()
include(GoogleTest)

set(ECHOFORM_SHARED_DATA ${PROJECT_SOURCE_DIR}/../shared/data CACHE PATH "Test data with expected results")
# Tests compile in half the time so, and spend theirs in the product.
add_compile_options(-O1)

function(echoform_discover_tests target)
  gtest_discover_tests(${target} ${ARGN} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
    PROPERTIES TIMEOUT 600 ENVIRONMENT OMP_WAIT_POLICY=passive)
endfunction()

add_library(test_support STATIC support/eaarl.cpp support/files.cpp support/lidar.cpp support/radar.cpp
  support/sonar.cpp fuzz/jobs.cpp fuzz/parsers.cpp fuzz/seeds.cpp)
target_link_libraries(test_support PUBLIC echoform_commands GTest::gmock GTest::gtest_main)
set_property(SOURCE support/files.cpp PROPERTY COMPILE_DEFINITIONS
  ECHOFORM_PROGRAM="$<TARGET_FILE:echoform_cli>" ECHOFORM_SHARED_DATA="${ECHOFORM_SHARED_DATA}")

# A suite runs on every back end, real or simulated.
file(GLOB_RECURSE backend_sources CONFIGURE_DEPENDS kernels/*_suite.cpp)
add_library(backend_suite OBJECT ${backend_sources})
target_link_libraries(backend_suite PUBLIC test_support)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS host/*_test.cpp io/*_test.cpp kernels/*_test.cpp)
add_executable(echoform-tests ${test_sources} support/real_backends.cpp)
target_link_libraries(echoform-tests PRIVATE backend_suite echoform)
# 'make test' makes this Python environment. Without it, the tests that need it skip.
target_compile_definitions(echoform-tests PRIVATE ECHOFORM_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}"
  ECHOFORM_TEST_PYTHON="${PROJECT_BINARY_DIR}/test-tools/bin/python")
add_dependencies(echoform-tests echoform_cli dump-waveforms)
echoform_discover_tests(echoform-tests)

add_executable(write-fuzz-seeds fuzz/write_seeds.cpp)
target_link_libraries(write-fuzz-seeds PRIVATE test_support echoform)

if(ECHOFORM_PYTHON)
  set(python_package ${PROJECT_BINARY_DIR}/python)
endif()
file(GLOB python_tests CONFIGURE_DEPENDS python/test_*.py)
foreach(file ${python_tests})
  cmake_path(GET file STEM name)
  add_test(NAME python/${name} COMMAND sh -c "test -x \"$0\" || exit 77 && exec \"$0\" \"$@\""
    ${PROJECT_BINARY_DIR}/test-tools/bin/python -B -m pytest -q -rs -p no:cacheprovider ${file})
  set_tests_properties(python/${name} PROPERTIES TIMEOUT 900 SKIP_RETURN_CODE 77 COST 100 ENVIRONMENT
    "ECHOFORM_PROGRAM=$<TARGET_FILE:echoform_cli>;ECHOFORM_DUMPER=$<TARGET_FILE:dump-waveforms>;ECHOFORM_SHARED_DATA=${ECHOFORM_SHARED_DATA};PYTHONPATH=${python_package};OMP_WAIT_POLICY=passive")
endforeach()

add_subdirectory(simulated_gpu)
