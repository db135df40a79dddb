# The CUDA back end's own sources, compiled for the host against the runtime in this folder. Never installed.
find_package(Boost CONFIG QUIET COMPONENTS context)
find_path(THRUST_INCLUDE_DIR thrust/transform_reduce.h
  HINTS ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES} /usr/local/cuda/include PATH_SUFFIXES cccl)
if(NOT TARGET Boost::context OR NOT THRUST_INCLUDE_DIR)
  leave_out("The simulated GPU's tests" "Boost.Context and Thrust")
endif()

file(GLOB runtime_sources CONFIGURE_DEPENDS *.cpp)
file(GLOB suite_sources CONFIGURE_DEPENDS suite/*.cpp)
set(host_compiled ${cuda_sources})
list(FILTER host_compiled INCLUDE REGEX "\\.cu$")
set_source_files_properties(${host_compiled} PROPERTIES LANGUAGE CXX)

function(simulated_cuda_library name)
  add_library(${name} OBJECT ${cuda_sources} ${runtime_sources})
  # These come first, so that they hide the toolkit's headers and the real Thrust policy.
  target_include_directories(${name} BEFORE PUBLIC include)
  target_include_directories(${name} SYSTEM PUBLIC ${THRUST_INCLUDE_DIR})
  target_compile_definitions(${name} PRIVATE ECHOFORM_SIMULATED_GPU ECHOFORM_CUDA_ARCHITECTURES="simulated"
    ECHOFORM_CUDA_LIBRARY_DIR="" THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP
    CCCL_DISABLE_FP16_SUPPORT)  # or Thrust would bring in the real runtime header
  target_compile_options(${name} PRIVATE -O2 -fno-strict-aliasing -Wno-unknown-pragmas ${ARGN})
  target_link_libraries(${name} PUBLIC echoform_kernels Boost::context ${CMAKE_DL_LIBS})
  # The back end looks cuFFT up by name.
  target_link_options(${name} INTERFACE "LINKER:--export-dynamic-symbol=cufft*" ${ARGN})
endfunction()

# Fused multiply-adds, as on a card. Without the instruction they are library calls: as right, but slow.
set(fma_flag "")
if(EXISTS /proc/cpuinfo AND NOT CMAKE_CROSSCOMPILING)
  file(STRINGS /proc/cpuinfo has_fma REGEX "^flags.* fma " LIMIT_COUNT 1)
  if(has_fma)
    set(fma_flag -mfma)
  endif()
endif()
simulated_cuda_library(simulated_cuda ${fma_flag})

add_executable(echoform-simulated-gpu)
target_link_libraries(echoform-simulated-gpu PRIVATE echoform_main simulated_cuda)
set_target_properties(echoform-simulated-gpu PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

add_executable(gpu-work ${PROJECT_SOURCE_DIR}/bench/gpu_work.cpp)
target_link_libraries(gpu-work PRIVATE echoform_host simulated_cuda)
target_compile_options(gpu-work PRIVATE -Wno-unknown-pragmas -fno-strict-aliasing)
set_target_properties(gpu-work PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

add_library(simulated_suite OBJECT ${suite_sources})
target_link_libraries(simulated_suite PUBLIC test_support)

add_executable(simulated-gpu-tests self_test/runtime_test.cpp)
target_link_libraries(simulated-gpu-tests PRIVATE backend_suite simulated_suite simulated_cuda)
echoform_discover_tests(simulated-gpu-tests TEST_PREFIX simulated/)
add_dependencies(simulated-gpu-tests echoform-simulated-gpu)
target_compile_definitions(simulated_suite PRIVATE SIMULATED_PROGRAM="$<TARGET_FILE:echoform-simulated-gpu>"
  KERNELS_FOLDER="${PROJECT_SOURCE_DIR}/kernels")

if(NOT ECHOFORM_SANITIZE AND NOT ECHOFORM_LINTING)
  simulated_cuda_library(simulated_cuda_asan ${fma_flag} -fsanitize=address,undefined -fno-sanitize-recover=all -g1)
  add_executable(simulated-gpu-tests-asan)
  target_link_libraries(simulated-gpu-tests-asan PRIVATE backend_suite simulated_suite simulated_cuda_asan)
  # One configuration, and not the largest files, to keep within the time of CI.
  echoform_discover_tests(simulated-gpu-tests-asan TEST_PREFIX simulated-asan/
    TEST_FILTER "Cuda*:*/two_devices-*RealAirborneFile*:*OrbitFile*")
endif()
