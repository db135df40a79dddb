# The program, one shared library with a CMake package, and a .deb of both.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Shared, so that its users need none of our dependencies' headers. Structs may grow between minor versions.
add_library(echoform_shared SHARED $<TARGET_OBJECTS:echoform_host>
  $<$<TARGET_EXISTS:echoform_host_cold>:$<TARGET_OBJECTS:echoform_host_cold>>)
target_link_libraries(echoform_shared PRIVATE echoform_io echoform_kernels echoform_cuda)
target_link_options(echoform_shared PRIVATE LINKER:--no-undefined LINKER:--exclude-libs=libcudart_static.a)
target_include_directories(echoform_shared INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(echoform_shared INTERFACE cxx_std_20)
set_target_properties(echoform_shared PROPERTIES OUTPUT_NAME echoform EXPORT_NAME echoform LINKER_LANGUAGE CXX
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/echoform)
install(TARGETS echoform_cli)
install(TARGETS echoform_shared EXPORT echoform)
install(EXPORT echoform NAMESPACE echoform:: FILE echoformConfig.cmake DESTINATION ${package_dir})
write_basic_package_version_file(echoformConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/echoformConfigVersion.cmake DESTINATION ${package_dir})
install(DIRECTORY include/echoform TYPE INCLUDE)
install(DIRECTORY docs examples TYPE DOC)
install(FILES README.md TYPE DOC)

if(NOT CMAKE_CROSSCOMPILING AND NOT ECHOFORM_SANITIZE)
  add_custom_command(TARGET echoform_cli POST_BUILD COMMAND echoform_cli completion bash > echoform.bash
    BYPRODUCTS echoform.bash)
  install(FILES ${PROJECT_BINARY_DIR}/echoform.bash RENAME echoform
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The echoform developers")
set(CPACK_PACKAGE_DESCRIPTION "Forms radar images, finds the returns in lidar waveforms, and grids sonar pings.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, slurm-client")
include(CPack)
