asysonata_library(serve answer.cc replay_guard.cc signed_job.cc site_privacy.cc standing_site.cc)
target_link_libraries(asysonata_serve PUBLIC asysonata_keys asysonata_policy asysonata_result
                                      PRIVATE absl::str_format)
