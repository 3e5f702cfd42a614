cmake_minimum_required(VERSION 3.25)
project(asysonata VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "One model or one live average across sites, with no server and no pooled rows")

option(ASYSONATA_TESTS "Build the tests" OFF)
option(ASYSONATA_BENCHMARKS "Build the micro-benchmarks" OFF)
option(ASYSONATA_FUZZERS "Build the libFuzzer targets (needs Clang)" OFF)
set(ASYSONATA_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

include(cmake/Toolchain.cmake)
include(cmake/StaticGrpc.cmake)

find_package(absl REQUIRED)
find_package(Threads REQUIRED)

# In order of dependency: a folder links only to those before it.
foreach(folder agent/core agent/files agent/spec agent/data agent/model agent/result agent/status
               proto agent/net agent/daemon sim launcher)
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
