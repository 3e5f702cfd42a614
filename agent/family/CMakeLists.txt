asysonata_library(family
  # One file a family.
  external.cc least_squares.cc logistic.cc poisson.cc robust.cc softmax.cc
  # The table, and what they share.
  cross_entropy.cc families.cc kernel_dispatch.cc links.cc scores.cc)
target_link_libraries(asysonata_family PUBLIC asysonata_optim)
# A family must state each of its traits.
target_compile_options(asysonata_family PRIVATE -Wmissing-field-initializers)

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
  target_sources(asysonata_family PRIVATE $<TARGET_OBJECTS:kernels_${lower}>)
endfunction()

asysonata_kernels(Baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64")
  asysonata_kernels(Avx2 -mavx2 -mfma)
  asysonata_kernels(Avx512 -mavx2 -mfma -mavx512f -mavx512dq -mprefer-vector-width=512)
endif()
