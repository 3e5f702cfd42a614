# Gives the target asysonata::asysonata.
include(CMakeFindDependencyMacro)
find_dependency(absl)
include(${CMAKE_CURRENT_LIST_DIR}/asysonata-targets.cmake)
