find_package(pugixml REQUIRED)
find_library(CGRAPH_LIBRARY cgraph REQUIRED)
find_path(CGRAPH_HEADERS graphviz/cgraph.h REQUIRED)

asysonata_library(spec
  address.cc agents_block.cc block_reader.cc data_block.cc dot_file.cc graph_block.cc graph_file.cc
  job_blocks.cc job_digest.cc model_block.cc named_graph.cc spec.cc spec_change.cc spec_writer.cc
  submitted_job.cc text_decoder.cc topology.cc translation_keys.cc vocabulary.cc yaml_tree.cc)
target_link_libraries(asysonata_spec PUBLIC asysonata_family asysonata_formula asysonata_graph
                                            asysonata_schema
                                     PRIVATE ${yaml_library} pugixml::pugixml ${CGRAPH_LIBRARY})
target_include_directories(asysonata_spec SYSTEM PRIVATE ${CGRAPH_HEADERS})
file(STRINGS ${CGRAPH_HEADERS}/graphviz/cgraph.h declaration REGEX "void agreadline")
if(declaration)
  target_compile_definitions(asysonata_spec PRIVATE ASYSONATA_HAS_AGREADLINE)
endif()
# Where GNU libiconv is installed beside the other libraries, its header hides the C library's.
find_library(ICONV_LIBRARY iconv)
if(ICONV_LIBRARY)
  target_link_libraries(asysonata_spec PRIVATE ${ICONV_LIBRARY})
endif()
