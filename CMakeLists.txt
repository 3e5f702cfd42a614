cmake_minimum_required(VERSION 3.25)
project(asysonata VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "One model or one live average across sites, with no server and no pooled rows")

option(ASYSONATA_TESTS "Build the tests" OFF)
# Every new compiler has new warnings, which should not stop a user's build.
option(ASYSONATA_WERROR "Make warnings errors" OFF)
option(ASYSONATA_BENCHMARKS "Build the micro-benchmarks" OFF)
option(ASYSONATA_FUZZERS "Build the libFuzzer targets (needs Clang)" OFF)
set(ASYSONATA_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

include(cmake/Toolchain.cmake)
include(cmake/StaticGrpc.cmake)

find_package(absl REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(OpenSSL REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
# The target got its namespace in version 0.8.
set(yaml_library $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>)

# In order of dependency: a folder links only to those before it.
foreach(folder agent/base agent/graph agent/schema agent/optim agent/masking agent/protocol
               agent/solvers agent/secure agent/follow
               agent/family agent/formula agent/spec agent/keys agent/data agent/feed agent/model
               agent/policy agent/result agent/serve proto agent/net agent/daemon sim launcher)
  add_subdirectory(${folder})
endforeach()
include(cmake/Packaging.cmake)

if(ASYSONATA_TESTS)
  enable_testing()
  add_subdirectory(tests/fuzz)
  add_subdirectory(tests/unit)
endif()
if(ASYSONATA_BENCHMARKS)
  add_subdirectory(bench)
endif()
