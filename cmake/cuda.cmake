# Finds the CUDA toolkit, and makes echoform_cuda: the back end, or without a toolkit the reason for its absence.
set(ECHOFORM_CUDA AUTO CACHE STRING "Build the CUDA back end: AUTO, ON or OFF")
set(ECHOFORM_CUDA_ARCH all CACHE STRING "GPU architectures, such as 86 or 86;90. 'all' is each from Turing on")

file(GLOB_RECURSE cuda_sources CONFIGURE_DEPENDS kernels/*.cpp kernels/*.cu)
list(FILTER cuda_sources INCLUDE REGEX "/cuda/[^/]*$")

set(cuda_version "")
if(ECHOFORM_CUDA)
  find_program(CMAKE_CUDA_COMPILER nvcc HINTS ENV CUDACXX ENV CUDA_PATH PATHS /usr/local/cuda PATH_SUFFIXES bin)
  if(CMAKE_CUDA_COMPILER)
    execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --version OUTPUT_VARIABLE nvcc_says)
    string(REGEX MATCH "release ([0-9]+)" ignored "${nvcc_says}")
    set(cuda_version "${CMAKE_MATCH_1}")
  endif()
endif()

if(NOT cuda_version GREATER_EQUAL 12)
  if(ECHOFORM_CUDA AND NOT ECHOFORM_CUDA STREQUAL "AUTO")
    message(FATAL_ERROR "ECHOFORM_CUDA is ON, but there is no nvcc of CUDA 12 or later")
  endif()
  message(STATUS "Building without CUDA")
  echoform_library(echoform_cuda kernels/without_cuda.cpp)
  target_link_libraries(echoform_cuda PUBLIC echoform_kernels)
  return()
endif()

set(architectures ${ECHOFORM_CUDA_ARCH})
if(architectures STREQUAL "all")
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-code OUTPUT_VARIABLE nvcc_says COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL "[0-9]+" architectures "${nvcc_says}")
  list(FILTER architectures INCLUDE REGEX "^(75|[89][0-9]|[1-9][0-9][0-9])$")
endif()
list(REMOVE_DUPLICATES architectures)
list(SORT architectures COMPARE NATURAL)
list(GET architectures 0 oldest)
list(JOIN architectures " " architecture_names)
# Machine code for each, and PTX for cards that are newer still. Most kernels get theirs from the oldest's PTX, as
# compiling the C++ only once saves minutes.
list(JOIN architectures ",sm_" machine_codes)
set(shared_gencode "-gencode=arch=compute_${oldest},code=[sm_${machine_codes},compute_${oldest}]")
set(kernel_sources ${cuda_sources})
list(FILTER kernel_sources INCLUDE REGEX "\\.cu$")
set_property(SOURCE ${kernel_sources} PROPERTY COMPILE_OPTIONS "${shared_gencode}")
# The hot kernels are compiled for each: from old PTX their loop spills registers on sm_120.
list(TRANSFORM architectures REPLACE "^(.+)$" "-gencode=arch=compute_\\1,code=sm_\\1" OUTPUT_VARIABLE own_gencode)
set_property(SOURCE kernels/sar/direct/cuda/flat_kernel.cu kernels/sar/direct/cuda/point_kernel.cu PROPERTY COMPILE_OPTIONS
  ${own_gencode} "-gencode=arch=compute_${oldest},code=compute_${oldest}")
set(CMAKE_CUDA_ARCHITECTURES OFF)

enable_language(CUDA)
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)  # CMake 3.25.1 does not know this flag yet
list(APPEND CMAKE_CUDA_COMPILE_FEATURES cuda_std_20)
set(CMAKE_CUDA_STANDARD 20)
set(CMAKE_CUDA_EXTENSIONS OFF)
set(CMAKE_CUDA_COMPILER_LAUNCHER ${CMAKE_CXX_COMPILER_LAUNCHER})

# The static runtime opens the driver only when asked, and cuFFT is opened the same way. So the program needs no
# CUDA library to start.
find_library(CUDA_STATIC_RUNTIME cudart_static HINTS ${CMAKE_CUDA_IMPLICIT_LINK_DIRECTORIES} REQUIRED)
cmake_path(GET CUDA_STATIC_RUNTIME PARENT_PATH cuda_library_dir)
set(CMAKE_CUDA_RUNTIME_LIBRARY None)

echoform_library(echoform_cuda ${cuda_sources})
target_include_directories(echoform_cuda SYSTEM PRIVATE ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES})
target_compile_definitions(echoform_cuda PRIVATE ECHOFORM_CUDA_LIBRARY_DIR="${cuda_library_dir}")
set_property(SOURCE kernels/runtime/cuda/devices.cpp PROPERTY COMPILE_DEFINITIONS
  ECHOFORM_CUDA_ARCHITECTURES="sm ${architecture_names} and PTX ${oldest}")
target_compile_options(echoform_cuda PRIVATE
  $<$<COMPILE_LANGUAGE:CUDA>:--expt-relaxed-constexpr $<$<BOOL:${ECHOFORM_WERROR}>:--Werror=all-warnings>>)
target_link_libraries(echoform_cuda PUBLIC echoform_kernels PRIVATE ${CUDA_STATIC_RUNTIME} ${CMAKE_DL_LIBS} rt pthread)
