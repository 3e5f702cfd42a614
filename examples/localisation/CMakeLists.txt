cmake_minimum_required(VERSION 3.25)
project(localise LANGUAGES CXX)

find_package(asysonata REQUIRED)
add_executable(localise localise.cc)
target_link_libraries(localise PRIVATE asysonata::asysonata)
