find_package(yaml-cpp REQUIRED)
find_package(pugixml REQUIRED)
find_library(CGRAPH_LIBRARY cgraph REQUIRED)

asysonata_library(spec
  address.cc agents_block.cc block_reader.cc data_block.cc dot_file.cc graph_block.cc graph_file.cc
  job_digest.cc named_graph.cc spec.cc spec_writer.cc text_decoder.cc topology.cc
  translation_keys.cc vocabulary.cc yaml_tree.cc)
target_link_libraries(asysonata_spec PUBLIC asysonata_core
                                     PRIVATE yaml-cpp pugixml::pugixml ${CGRAPH_LIBRARY})
