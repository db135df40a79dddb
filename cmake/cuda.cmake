# Finds the CUDA toolkit, and makes echoform_cuda: the back end, or without a toolkit the reason for its absence.
set(ECHOFORM_CUDA AUTO CACHE STRING "Build the CUDA back end: AUTO, ON or OFF")
set(ECHOFORM_CUDA_ARCH all CACHE STRING 
  "GPU architectures, such as 86 or 86;90. 'all' is each from Turing on, and 'native' those of this machine's cards")

file(GLOB_RECURSE cuda_sources CONFIGURE_DEPENDS kernels/*.cpp kernels/*.cu)
list(FILTER cuda_sources INCLUDE REGEX "/cuda/[^/]*$")

set(cuda_problem "ECHOFORM_CUDA is OFF")
if(ECHOFORM_CUDA)
  include(${CMAKE_CURRENT_LIST_DIR}/cuda_toolkit.cmake)
  find_cuda_problem(cuda_problem)
endif()

if(cuda_problem)
  if(ECHOFORM_CUDA AND NOT ECHOFORM_CUDA STREQUAL "AUTO")
    message(FATAL_ERROR "ECHOFORM_CUDA is ON, but ${cuda_problem}")
  elseif(ECHOFORM_CUDA AND CMAKE_CUDA_COMPILER)
    message(WARNING "Building without CUDA: ${cuda_problem}")
  endif()
  message(STATUS "Building without CUDA")
  echoform_library(echoform_cuda kernels/without_cuda.cpp)
  target_link_libraries(echoform_cuda PUBLIC echoform_kernels)
  return()
endif()

choose_cuda_architectures(architectures "${ECHOFORM_CUDA_ARCH}")
list(GET architectures 0 oldest)
list(JOIN architectures " " architecture_names)
# Machine code for each, and PTX for cards that are newer still. Most kernels get theirs from the oldest's PTX, as
# compiling the C++ only once saves minutes.
list(JOIN architectures ",sm_" machine_codes)
set(shared_ptx ${oldest})
if(oldest GREATER 90)
  set(shared_ptx 90)  # for later ones, nvcc 13.0 now and then crashes on the lidar kernel
endif()
set(shared_gencode "-gencode=arch=compute_${shared_ptx},code=[sm_${machine_codes},compute_${shared_ptx}]")
# The hot kernels are compiled for each: from old PTX their loop spills registers on sm_120.
list(TRANSFORM architectures REPLACE "^(.+)$" "-gencode=arch=compute_\\1,code=sm_\\1" OUTPUT_VARIABLE own_gencode)
list(APPEND own_gencode "-gencode=arch=compute_${oldest},code=compute_${oldest}")

# CMake joins only C++ sources, and nvcc too spends most of its time on headers.
set(joined_sources ${cuda_sources})
list(FILTER joined_sources EXCLUDE REGEX "\\.cu$")
function(join_kernels name mode)
  set(kernels ${cuda_sources})
  list(FILTER kernels INCLUDE REGEX "\\.cu$")
  list(FILTER kernels ${mode} REGEX "/(deep|flat|point)_kernel\\.cu$")
  list(TRANSFORM kernels REPLACE "^(.+)$" "#include \"\\1\"\n")
  list(JOIN kernels "" text)
  set(joined ${PROJECT_BINARY_DIR}/${name}.cu)
  file(CONFIGURE OUTPUT ${joined} CONTENT "${text}")
  set_property(SOURCE ${joined} PROPERTY COMPILE_OPTIONS ${ARGN})
  set(joined_sources ${joined_sources} ${joined} PARENT_SCOPE)
endfunction()
join_kernels(hot_kernels INCLUDE ${own_gencode})
join_kernels(other_kernels EXCLUDE "${shared_gencode}")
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

echoform_library(echoform_cuda ${joined_sources})
target_include_directories(echoform_cuda SYSTEM PRIVATE ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES})
target_compile_definitions(echoform_cuda PRIVATE ECHOFORM_CUDA_LIBRARY_DIR="${cuda_library_dir}")
set_property(SOURCE kernels/runtime/cuda/devices.cpp PROPERTY COMPILE_DEFINITIONS
  ECHOFORM_CUDA_ARCHITECTURES="sm ${architecture_names} and PTX ${oldest}")
target_compile_options(echoform_cuda PRIVATE
  $<$<COMPILE_LANGUAGE:CUDA>:--expt-relaxed-constexpr -Xcompiler=-O1 $<$<BOOL:${ECHOFORM_WERROR}>:--Werror=all-warnings>>)
target_link_libraries(echoform_cuda PUBLIC echoform_kernels PRIVATE ${CUDA_STATIC_RUNTIME} ${CMAKE_DL_LIBS} rt pthread)
