asysonata_library(keys
  authority.cc certificates.cc holder.cc job_certificates.cc requests.cc signatures.cc x509.cc)
target_link_libraries(asysonata_keys PUBLIC asysonata_spec PRIVATE absl::str_format OpenSSL::Crypto)
