asysonata_library(policy disclosure.cc file_columns.cc guarded_site.cc policy.cc site_guard.cc
                         small_cells.cc)
target_link_libraries(asysonata_policy PUBLIC asysonata_model PRIVATE asysonata_keys)
