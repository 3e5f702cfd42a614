asysonata_library(feed
  # From a file that changes to batches of rows.
  growing_file.cc part_reader.cc whole_records.cc
  # From those to the rows that count.
  file_reading.cc followed_rows.cc level_gate.cc row_copy.cc row_sieve.cc skipped_rows.cc)
target_link_libraries(asysonata_feed PUBLIC asysonata_data)
