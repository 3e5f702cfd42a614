# asysonata_program(TARGET) links gRPC, Protocol Buffers and Abseil into a program.
#
# As shared libraries they are some fifty files, whose loading is a quarter of a small job's time.
# OpenSSL stays shared, so that it gets the system's updates.

option(ASYSONATA_STATIC_GRPC "Link gRPC statically where its archives and mold are found" ON)

set(static_grpc_archives "")
find_library(GRPC_ARCHIVE libgrpc.a)
if(ASYSONATA_STATIC_GRPC AND GRPC_ARCHIVE AND links_with_mold AND NOT ASYSONATA_SANITIZE)
  cmake_path(GET GRPC_ARCHIVE PARENT_PATH archive_folder)
  file(GLOB static_grpc_archives ${archive_folder}/libabsl_*.a)
  foreach(name grpc++_reflection grpc++ grpc gpr upb address_sorting protobuf re2 cares)
    list(APPEND static_grpc_archives ${archive_folder}/lib${name}.a)
  endforeach()
endif()

function(asysonata_program target)
  asysonata_own_code(${target})
  if(static_grpc_archives)
    # mold takes a symbol from the first file that has it, wherever the reference stands, so the
    # archives win over the shared libraries that follow.
    target_link_options(${target} PRIVATE ${static_grpc_archives}
                        LINKER:--as-needed LINKER:--gc-sections LINKER:--exclude-libs,ALL)
    target_link_libraries(${target} PRIVATE ssl)
  endif()
endfunction()
