# Every test build compiles both files, so that they cannot rot; only Clang can link the fuzzer.
asysonata_library(fuzz_targets targets.cc main.cc)
target_link_libraries(asysonata_fuzz_targets
  PUBLIC asysonata_net asysonata_policy asysonata_proto asysonata_result)
target_compile_definitions(asysonata_fuzz_targets PRIVATE
  ASYSONATA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(asysonata_fuzz_targets PRIVATE -O0)

if(ASYSONATA_FUZZERS)
  add_executable(fuzzer $<TARGET_OBJECTS:asysonata_fuzz_targets>)
  target_link_libraries(fuzzer PRIVATE asysonata_fuzz_targets)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()
