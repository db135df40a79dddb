if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Most of the time to compile goes to library headers, so several sources share them.
option(CMAKE_UNITY_BUILD "Compile sources in batches" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 20 CACHE STRING "Sources in a batch")

find_program(CCACHE ccache)
if(CCACHE)
  # The joined sources lie in the build's folder. Named from there, they are the same in every build.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_BINARY_DIR} ${CCACHE})
endif()

# Nothing reads errno after a square root, and keeping it would put a branch beside each one.
set(cxx_flags -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers -fno-math-errno
              -fno-semantic-interposition)
# GCC otherwise spends a tenth of its time collecting its own garbage.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT ECHOFORM_LINTING)
  list(APPEND cxx_flags --param=ggc-min-heapsize=1000000)
endif()
if(ECHOFORM_WERROR)
  list(APPEND cxx_flags -Werror)
endif()
if(ECHOFORM_SANITIZE)
  list(APPEND cxx_flags -fsanitize=${ECHOFORM_SANITIZE} -fno-sanitize-recover=all -g1 -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${ECHOFORM_SANITIZE})
endif()
if(ECHOFORM_SANITIZE MATCHES thread)
  add_compile_definitions(ECHOFORM_NO_CLONES)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${cxx_flags}>")

# A static library of all the sources that match the patterns. Those that match an expression after COLD do no work
# for each sample or pixel. They are barely optimised, which compiles in a third of the time.
function(echoform_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" COLD)
  # Taken for a pattern, a plain name would also match its namesakes in the folders below.
  set(sources ${arg_UNPARSED_ARGUMENTS})
  if(sources MATCHES "\\*")
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${sources})
  endif()
  add_library(${name} STATIC)
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR})
  target_compile_features(${name} PUBLIC cxx_std_20)
  if(arg_COLD AND CMAKE_BUILD_TYPE STREQUAL "Release" AND NOT ECHOFORM_LINTING)
    list(JOIN arg_COLD "|" cold_expression)
    set(cold_sources ${sources})
    list(FILTER cold_sources INCLUDE REGEX ${cold_expression})
    list(FILTER sources EXCLUDE REGEX ${cold_expression})
    add_library(${name}_cold OBJECT ${cold_sources})
    target_include_directories(${name}_cold PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR})
    target_link_libraries(${name}_cold PRIVATE $<TARGET_PROPERTY:${name},LINK_LIBRARIES>)
    target_compile_options(${name}_cold PRIVATE -Og)
    list(APPEND sources $<TARGET_OBJECTS:${name}_cold>)
  endif()
  target_sources(${name} PRIVATE ${sources})
endfunction()
