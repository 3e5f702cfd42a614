asysonata_library(keys certificate_authority.cc certificates.cc signatures.cc)
target_link_libraries(asysonata_keys PUBLIC asysonata_spec PRIVATE OpenSSL::Crypto)
