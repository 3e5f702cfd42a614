# Compiler settings shared by every target, and the function that declares a folder's library.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)  # There are none, and scanning would undo the batches below.
# The same objects make the programs and the shared library, which exports only what is marked.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

# Parsing the gRPC, Eigen and JSON headers is most of the build, and batches parse them once. The
# price: file-local names must be unique within a folder.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile sources in batches")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 8)

find_program(CCACHE_PROGRAM ccache)
if(CCACHE_PROGRAM)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE_PROGRAM})
endif()
find_program(MOLD_PROGRAM mold)
if(MOLD_PROGRAM AND NOT CMAKE_CROSSCOMPILING)
  set(links_with_mold ON)
  add_link_options(-fuse-ld=mold)
endif()

# A fused multiply-add would break the arithmetic in agent/optim/extended.h, and make the same sums
# differ between machines. Only the kernels turn it back on.
add_compile_options(-ffp-contract=off)

if(ASYSONATA_SANITIZE)
  add_compile_options(-fsanitize=${ASYSONATA_SANITIZE} -fno-sanitize-recover=all -O1 -g1
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${ASYSONATA_SANITIZE})
endif()

# Include paths and warnings for a target made of this project's own sources.
function(asysonata_own_code target)
  target_include_directories(${target} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  # GCC 12 raises the last two falsely inside std::string and std::optional.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-missing-field-initializers
    $<$<BOOL:${ASYSONATA_WERROR}>:-Werror>
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-maybe-uninitialized>)
endfunction()

# asysonata_library(NAME source...) declares the static library asysonata_NAME.
function(asysonata_library name)
  add_library(asysonata_${name} STATIC ${ARGN})
  asysonata_own_code(asysonata_${name})
endfunction()
