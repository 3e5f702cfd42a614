find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# asysonata_test(NAME library...) builds every source in the folder NAME into NAME_test.
function(asysonata_test name)
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cc)
  add_executable(${name}_test ${sources})
  target_link_libraries(${name}_test PRIVATE ${ARGN} GTest::gmock GTest::gtest_main rapidcheck)
  # The work is done in the libraries; optimising the assertions only slows the build.
  target_compile_options(${name}_test PRIVATE -O0)
  target_compile_definitions(${name}_test PRIVATE ASYSONATA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  set_target_properties(${name}_test PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests UNITY_BUILD_BATCH_SIZE 16)
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST 
    PROPERTIES TIMEOUT 600 ENVIRONMENT "RC_PARAMS=seed=1 max_success=300")
endfunction()

asysonata_test(input asysonata_feed asysonata_fuzz_targets)

asysonata_test(launcher asysonata_launcher)

asysonata_test(solver asysonata_sim)
target_compile_options(solver_test PRIVATE -O1)  # Its pooled solves and audits are real work.

# A test builds the example against the installed package; this brings it under the warnings and lint.
add_library(localise OBJECT ${PROJECT_SOURCE_DIR}/examples/localisation/localise.cc)
asysonata_own_code(localise)
