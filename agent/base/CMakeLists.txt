find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)

# Compiles SOURCE into the library asysonata_NAME for the instruction set SET, with the flags that
# follow.
function(asysonata_kernels_for name source set)
  string(TOLOWER ${set} lower)
  set(objects ${name}_kernels_${lower})
  add_library(${objects} OBJECT ${source})
  asysonata_own_code(${objects})
  target_compile_definitions(${objects} PRIVATE ASYSONATA_SET=${set} ASYSONATA_SET_NAME="${lower}")
  target_compile_options(${objects} PRIVATE
    -O3 -fopenmp-simd -fno-math-errno -fno-trapping-math -ffp-contract=fast ${ARGN})
  # Clang, which builds the fuzzers, cannot vectorise calls of exp, and would say so as an error.
  target_compile_options(${objects} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
  target_sources(asysonata_${name} PRIVATE $<TARGET_OBJECTS:${objects}>)
endfunction()

# The same for each of those in instruction_sets.h.
function(asysonata_kernels name source)
  asysonata_kernels_for(${name} ${source} Baseline)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64")
    asysonata_kernels_for(${name} ${source} Avx2 -mavx2 -mfma)
    asysonata_kernels_for(${name} ${source} Avx512
      -mavx2 -mfma -mavx512f -mavx512dq -mprefer-vector-width=512)
  endif()
endfunction()

asysonata_library(base
  basics.cc files.cc instruction_sets.cc large_pages.cc multiplier.cc name_list.cc text.cc vectors.cc)
asysonata_kernels(base product_kernel.cc)
set_source_files_properties(vectors.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # For Eigen.
target_link_libraries(asysonata_base
  PUBLIC absl::status absl::statusor absl::strings absl::str_format
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> ${UTF8PROC_LIBRARY})
