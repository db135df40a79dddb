# The Python package. Its module and its program share one library, so that a wheel holds the code once.
find_package(Python 3.11 COMPONENTS Interpreter)
if(NOT Python_FOUND)
  message(FATAL_ERROR "The Python package needs Python 3.11 or later")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -c "import sysconfig; print(sysconfig.get_path('include'), end='')"
  OUTPUT_VARIABLE python_headers)
if(NOT EXISTS ${python_headers}/Python.h)
  message(FATAL_ERROR "The Python package needs Python's headers. In Debian: apt-get install python3-dev")
endif()

add_library(echoform_whole SHARED $<TARGET_OBJECTS:echoform_main> $<TARGET_OBJECTS:echoform_host>
  $<$<TARGET_EXISTS:echoform_host_cold>:$<TARGET_OBJECTS:echoform_host_cold>>)
target_link_libraries(echoform_whole PRIVATE echoform_commands echoform_cuda)
target_link_options(echoform_whole PRIVATE LINKER:--no-undefined LINKER:--exclude-libs=ALL LINKER:-Bsymbolic)

# Its main() is in the library.
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/empty.cpp CONTENT "")
add_executable(echoform_python_cli ${PROJECT_BINARY_DIR}/empty.cpp)
add_library(echoform_python MODULE python/native/module.cpp)
target_include_directories(echoform_python PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_include_directories(echoform_python SYSTEM PRIVATE ${python_headers})
target_compile_options(echoform_python PRIVATE -O2 -fvisibility=hidden)
target_link_libraries(echoform_python PRIVATE echoform_whole)
target_link_libraries(echoform_python_cli PRIVATE echoform_whole)
add_dependencies(echoform_python echoform_python_cli)

set(package ${PROJECT_BINARY_DIR}/python/echoform)
set(package_targets echoform_whole echoform_python echoform_python_cli)
set_target_properties(${package_targets} PROPERTIES INSTALL_RPATH $ORIGIN UNITY_BUILD OFF
  LIBRARY_OUTPUT_DIRECTORY ${package} RUNTIME_OUTPUT_DIRECTORY ${package})
set_target_properties(echoform_python PROPERTIES PREFIX "" OUTPUT_NAME _native SUFFIX .abi3.so)
set_target_properties(echoform_python_cli PROPERTIES OUTPUT_NAME echoform)
install(TARGETS ${package_targets} DESTINATION echoform COMPONENT python EXCLUDE_FROM_ALL)
install(FILES python/_echoform_command.py DESTINATION . COMPONENT python EXCLUDE_FROM_ALL)

# With these, the tests import it from the build's folder.
file(GLOB python_sources CONFIGURE_DEPENDS python/echoform/*.py)
file(MAKE_DIRECTORY ${package})
foreach(source ${python_sources})
  cmake_path(GET source FILENAME name)
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC)
endforeach()
