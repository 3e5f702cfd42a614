asysonata_library(family
  # One file a family.
  binary_links.cc cox.cc external.cc gamma.cc least_squares.cc logistic.cc negative_binomial.cc
  poisson.cc robust.cc softmax.cc
  # The table, and what they share.
  counts.cc cross_entropy.cc families.cc gamma_function.cc kernel_dispatch.cc links.cc row_family.cc
  scalar_family.cc scores.cc)
set_source_files_properties(gamma_function.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# GCC vectorises loops of unknown length only from -O3.
set_source_files_properties(softmax.cc PROPERTIES COMPILE_OPTIONS -O3 SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(asysonata_family PUBLIC asysonata_optim)
# A family must state each of its traits.
target_compile_options(asysonata_family PRIVATE -Wmissing-field-initializers)
asysonata_kernels(family kernels.cc)
