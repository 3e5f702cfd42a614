asysonata_library(model
  column_sizes.cc
  data_site.cc inference.cc kernel_dispatch.cc linear_model.cc losses.cc mean_problem.cc
  model_site.cc objective_site.cc result.cc row_block.cc row_pass.cc uncertainty.cc
  # In extended precision.
  direction_pass.cc newton_pass.cc raw_rows.cc)
# GCC vectorises loops of unknown length only from -O3.
set_source_files_properties(raw_rows.cc PROPERTIES COMPILE_OPTIONS -O3)
set_source_files_properties(inference.cc raw_rows.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(asysonata_model PUBLIC asysonata_data asysonata_solvers PRIVATE Threads::Threads)

# Compiles kernels.cc into the table k<NAME>Kernels, with the flags that follow.
function(asysonata_kernels name)
  string(TOLOWER ${name} lower)
  add_library(kernels_${lower} OBJECT kernels.cc)
  asysonata_own_code(kernels_${lower})
  target_compile_definitions(kernels_${lower} PRIVATE
    ASYSONATA_KERNELS=k${name}Kernels ASYSONATA_KERNELS_NAME="${lower}")
  target_compile_options(kernels_${lower} PRIVATE
    -O3 -fopenmp-simd -fno-math-errno -fno-trapping-math -ffp-contract=fast ${ARGN})
  # Clang, which builds the fuzzers, cannot vectorise calls of exp, and would say so as an error.
  target_compile_options(kernels_${lower} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
  target_sources(asysonata_model PRIVATE $<TARGET_OBJECTS:kernels_${lower}>)
endfunction()

asysonata_kernels(Baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64")
  asysonata_kernels(Avx2 -mavx2 -mfma)
  asysonata_kernels(Avx512 -mavx2 -mfma -mavx512f -mavx512dq -mprefer-vector-width=512)
endif()
