find_package(benchmark REQUIRED)

add_executable(micro_benchmarks codec_benchmark.cc pass_benchmark.cc)
asysonata_own_code(micro_benchmarks)
target_link_libraries(micro_benchmarks PRIVATE
  asysonata_model asysonata_net asysonata_proto benchmark::benchmark_main)
