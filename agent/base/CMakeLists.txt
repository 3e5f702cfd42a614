find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)

asysonata_library(base basics.cc files.cc name_list.cc text.cc vectors.cc)
set_source_files_properties(vectors.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # For Eigen.
target_link_libraries(asysonata_base
  PUBLIC absl::status absl::statusor absl::strings absl::str_format
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> ${UTF8PROC_LIBRARY})
