asysonata_library(schema schema.cc site_habits.cc)
target_link_libraries(asysonata_schema PUBLIC asysonata_base)
