find_package(FastFloat REQUIRED)
find_package(ZLIB REQUIRED)
# Debian's ReadStat has no file for CMake or pkg-config.
find_path(READSTAT_INCLUDE_DIR readstat.h REQUIRED)
find_library(READSTAT_LIBRARY readstat REQUIRED)

asysonata_library(data
  # From bytes to a table.
  byte_reader.cc cell.cc column_cells.cc column_choice.cc csv_cells.cc csv_reader.cc csv_rows.cc
  decimal_mark.cc delimiter.cc file_source.cc layout.cc libsvm_reader.cc line_reader.cc odd_lines.cc
  plain_rows.cc record_reader.cc row_names.cc row_parser.cc signal_file.cc table.cc table_source.cc
  text_source.cc translator.cc
  # The files of statistics packages, and those that are refused.
  binary_format.cc display_format.cc labelled_column.cc stats_ending.cc stats_file.cc stats_format.cc
  stats_source.cc stats_stream.cc
  # A file that stays parsed between jobs.
  file_version.cc kept_file.cc split_column.cc split_rows.cc
  # From a file's columns to a model's variables.
  binomial_rows.cc dot_columns.cc formula_rows.cc frame_profile.cc frame_roles.cc model_frame.cc
  needed_columns.cc row_evaluator.cc term_encoding.cc
  # From a table to what the sites agree on, and to features.
  centring.cc encoder.cc encoding.cc site_data.cc site_profile.cc site_schema.cc table_schema.cc
  # What can be fitted but is seldom meant.
  dates.cc disagreements.cc encoding_warnings.cc far_cells.cc summary_rows.cc table_warnings.cc)
target_link_libraries(asysonata_data PUBLIC asysonata_protocol asysonata_spec
                                     PRIVATE $<BUILD_INTERFACE:FastFloat::fast_float> ZLIB::ZLIB
                                             absl::flat_hash_map absl::flat_hash_set absl::time
                                             ${READSTAT_LIBRARY})
target_include_directories(asysonata_data SYSTEM PRIVATE ${READSTAT_INCLUDE_DIR})
