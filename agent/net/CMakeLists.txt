find_package(ZLIB REQUIRED)
find_library(GRPC_REFLECTION_LIBRARY grpc++_reflection REQUIRED)

asysonata_library(net
  # The wire forms.
  checkpoint_codec.cc frame_codec.cc job_codec.cc masking_codec.cc part_codec.cc
  refinement_codec.cc status_codec.cc wire_bytes.cc
  # The two ends of an edge, without gRPC.
  admission.cc edge_end.cc edge_receiver.cc edge_sender.cc hello.cc
  # Who may connect, and where.
  channels.cc ports.cc
  # The agent's server and streams.
  control_mailbox.cc control_service.cc dialler.cc event_loop.cc grpc_setup.cc grpc_stream.cc
  early_calls.cc health_service.cc job_mailbox.cc job_service.cc listener.cc socket_meter.cc
  standby_poller.cc transport.cc
  # Clients.
  job_client.cc objective_client.cc status_client.cc)
target_link_libraries(asysonata_net
  PUBLIC asysonata_serve
  PRIVATE asysonata_proto ${GRPC_REFLECTION_LIBRARY} absl::str_format absl::synchronization
          ZLIB::ZLIB)
if(GRPC_grpc++_VERSION VERSION_GREATER_EQUAL 1.65)
  target_link_libraries(asysonata_net PRIVATE absl::log_globals absl::log_initialize
                                              absl::log_sink_registry)
endif()
# The kernel's TCP header clashes with the C library's.
set_source_files_properties(socket_meter.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
