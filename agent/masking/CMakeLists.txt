asysonata_library(masking cipher.cc fixed_point.cc key_ring.cc masker.cc)
target_link_libraries(asysonata_masking PUBLIC asysonata_optim PRIVATE OpenSSL::Crypto)
