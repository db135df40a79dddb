cmake_minimum_required(VERSION 3.25)
project(echoform VERSION 0.3.0 DESCRIPTION "Raw echoes into maps" LANGUAGES CXX)

if(PROJECT_IS_TOP_LEVEL)
  set(ECHOFORM_TESTS AUTO CACHE STRING "Build the tests: AUTO (those whose packages are there), ON or OFF")
endif()
option(ECHOFORM_PYTHON "Build the Python package" OFF)
option(ECHOFORM_WERROR "Treat warnings as errors" OFF)
set(ECHOFORM_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

option(ECHOFORM_FUZZ "Build the libFuzzer target, with clang: see 'make fuzz'" OFF)
if(ECHOFORM_FUZZ)
  set(ECHOFORM_SANITIZE address,undefined)
endif()

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)

# io and kernels are separate targets that do not link each other; host joins them.
echoform_library(echoform_io io/*.cpp COLD
  "/(cphd/(blocks|metadata)|eaarl/flight_files|envi/(dirsig_cube|files|map_info)|(las|pulsewaves)/header|gedi/hdf5|sicd/description|points/stored_crs)\\."
  "/(raster/(band_facts|crs|dataset|open_raster)|common/(container|file_lock|names|offline|staged_outputs))\\.")
target_link_libraries(echoform_io PUBLIC GDAL::GDAL fmt::fmt PRIVATE PkgConfig::inih PkgConfig::minizip PkgConfig::deflate PkgConfig::proj PkgConfig::hdf5
  nlohmann_json::nlohmann_json pugixml::pugixml ZLIB::ZLIB)

file(GLOB_RECURSE cpu_sources CONFIGURE_DEPENDS kernels/*.cpp)
list(FILTER cpu_sources EXCLUDE REGEX "/cuda/[^/]*$|/without_cuda\\.cpp$")
echoform_library(echoform_kernels ${cpu_sources})
target_link_libraries(echoform_kernels PUBLIC fmt::fmt OpenMP::OpenMP_CXX PkgConfig::fftw PRIVATE hwy::hwy)
foreach(source ${cpu_sources})
  file(STRINGS ${source} includes_itself REGEX "foreach_target\\.h")
  if(includes_itself)
    set_property(SOURCE ${source} PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
  endif()
endforeach()
# Only the instruction sets in kernels/runtime/cpu/targets.hpp are compiled.
target_compile_definitions(echoform_kernels PRIVATE HWY_COMPILE_ALL_ATTAINABLE
  "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_NEON|HWY_EMU128|HWY_SCALAR))")

include(cmake/cuda.cmake)

# The host part names a CUDA back end but links none, so that the tests can supply a simulated one.
file(GLOB_RECURSE host_sources CONFIGURE_DEPENDS host/*.cpp)
list(FILTER host_sources EXCLUDE REGEX "/host/cli/[^/]*$")
echoform_library(echoform_host ${host_sources} COLD "/host/(batch|bench|common|options|sar)/[^/]*$"
  "/(info|inputs|report|settings|grid_choice|image_plan|shard_files|sonar/run|lidar/run|waveform_plot|image_facts|planner)\\.cpp$")
target_link_libraries(echoform_host PUBLIC echoform_io echoform_kernels nlohmann_json::nlohmann_json)
set_property(SOURCE host/common/resources.cpp PROPERTY COMPILE_DEFINITIONS ECHOFORM_VERSION="${PROJECT_VERSION}")

# Their few hot loops need only vectorising, and -O3 takes half as long again to compile.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT ECHOFORM_LINTING)
  foreach(target echoform_io echoform_host)
    target_compile_options(${target} PRIVATE "$<$<CONFIG:Release>:-O2;-fvect-cost-model=dynamic>")
  endforeach()
endif()

add_library(echoform INTERFACE)
add_library(echoform::echoform ALIAS echoform)
target_link_libraries(echoform INTERFACE echoform_host echoform_cuda)

file(GLOB cli_sources CONFIGURE_DEPENDS host/cli/*.cpp)
list(FILTER cli_sources EXCLUDE REGEX "/main\\.cpp$")
add_library(echoform_commands STATIC ${cli_sources})
target_link_libraries(echoform_commands PUBLIC echoform_host)
add_library(echoform_main OBJECT host/cli/main.cpp)
target_link_libraries(echoform_main PUBLIC echoform_commands PRIVATE CLI11::CLI11)
# Nothing here is hot, and CLI11 is slow to optimise.
target_compile_options(echoform_commands PRIVATE -Og)
target_compile_options(echoform_main PRIVATE -O0)

add_executable(echoform_cli)
set_target_properties(echoform_cli PROPERTIES OUTPUT_NAME echoform)
target_link_libraries(echoform_cli PRIVATE echoform_main echoform)

add_executable(dump-waveforms EXCLUDE_FROM_ALL bench/dump_waveforms.cpp)
target_link_libraries(dump-waveforms PRIVATE echoform)

if(ECHOFORM_FUZZ)
  add_executable(echoform-fuzz tests/fuzz/fuzz_target.cpp tests/fuzz/jobs.cpp tests/fuzz/parsers.cpp)
  target_link_libraries(echoform-fuzz PRIVATE echoform_commands echoform)
  target_compile_options(echoform-fuzz PRIVATE -fsanitize=fuzzer)
  target_link_options(echoform-fuzz PRIVATE -fsanitize=fuzzer)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/install.cmake)
endif()

if(ECHOFORM_PYTHON)
  include(cmake/python.cmake)
endif()

if(ECHOFORM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
