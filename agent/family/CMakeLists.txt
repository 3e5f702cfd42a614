asysonata_library(family
  # One file a family.
  cox.cc external.cc least_squares.cc logistic.cc poisson.cc robust.cc softmax.cc
  # The table, and what they share.
  cross_entropy.cc families.cc kernel_dispatch.cc links.cc scores.cc)
# GCC vectorises loops of unknown length only from -O3.
set_source_files_properties(softmax.cc PROPERTIES COMPILE_OPTIONS -O3 SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(asysonata_family PUBLIC asysonata_optim)
# A family must state each of its traits.
target_compile_options(asysonata_family PRIVATE -Wmissing-field-initializers)
asysonata_kernels(family kernels.cc)
