find_package(nlohmann_json REQUIRED)

asysonata_library(result
  # The result and its forms.
  description_json.cc description_table.cc encoding_json.cc fit_summary.cc make_result.cc
  model_notes.cc model_table.cc result.cc result_reader.cc result_shelf.cc result_table.cc
  result_tree.cc result_writer.cc
  # The status of a running agent.
  agent_files.cc status.cc timeline.cc
  # The wording of verdicts.
  agent_options.cc converged_verdict.cc verdicts.cc)
target_link_libraries(asysonata_result PUBLIC asysonata_follow asysonata_model
                                       PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
