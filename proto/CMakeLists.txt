find_package(PkgConfig REQUIRED)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET GLOBAL grpc++ protobuf)
find_program(PROTOC protoc REQUIRED)
find_program(GRPC_PLUGIN grpc_cpp_plugin REQUIRED)

set(services asysonata/v1/control asysonata/v1/jobs asysonata/v1/objective asysonata/v1/peer
             standard/health)
foreach(name asysonata/v1/checkpoint asysonata/v1/schema asysonata/v1/state ${services})
  set(stem ${CMAKE_CURRENT_BINARY_DIR}/${name})
  list(APPEND protos ${CMAKE_CURRENT_SOURCE_DIR}/${name}.proto)
  list(APPEND generated ${stem}.pb.cc ${stem}.pb.h)
  # The file-local names of two such sources clash.
  set_source_files_properties(${stem}.pb.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  if(name IN_LIST services)
    list(APPEND generated ${stem}.grpc.pb.cc ${stem}.grpc.pb.h)
  endif()
endforeach()
add_custom_command(OUTPUT ${generated} DEPENDS ${protos}
  COMMAND ${PROTOC} -I ${CMAKE_CURRENT_SOURCE_DIR} --plugin=protoc-gen-grpc=${GRPC_PLUGIN}
          --cpp_out=${CMAKE_CURRENT_BINARY_DIR} --grpc_out=${CMAKE_CURRENT_BINARY_DIR} ${protos})

add_library(asysonata_proto STATIC ${generated})
set_target_properties(asysonata_proto PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(asysonata_proto PRIVATE -O1)
target_include_directories(asysonata_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(asysonata_proto PUBLIC PkgConfig::GRPC)
