cmake_minimum_required(VERSION 3.20)
project(form_image LANGUAGES CXX)

find_package(echoform REQUIRED)
add_executable(form_image form_image.cpp public_names.cpp)
target_link_libraries(form_image PRIVATE echoform::echoform)
