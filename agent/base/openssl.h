#ifndef ASYSONATA_AGENT_BASE_OPENSSL_H_
#define ASYSONATA_AGENT_BASE_OPENSSL_H_

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <memory>
#include <string>
#include <string_view>

// Ownership of OpenSSL's objects, and their PEM form.
namespace asysonata::openssl {

template <auto Free>
struct Freer {
  void operator()(auto* object) const { Free(object); }
};

template <typename Object, auto Free>
using Owned = std::unique_ptr<Object, Freer<Free>>;

using Buffer = Owned<BIO, BIO_free>;
using Certificate = Owned<X509, X509_free>;
using Key = Owned<EVP_PKEY, EVP_PKEY_free>;

inline const unsigned char* BytesIn(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}
inline unsigned char* BytesOf(std::string& text) {
  return reinterpret_cast<unsigned char*>(text.data());
}

inline Buffer BufferOver(std::string_view text) {
  return Buffer(BIO_new_mem_buf(text.empty() ? "" : text.data(), static_cast<int>(text.size())));
}

// Both are null if the text does not hold one. Without a passphrase, OpenSSL could prompt for one.
inline Certificate ParseCertificate(std::string_view pem) {
  char no_passphrase[] = "";
  return Certificate(PEM_read_bio_X509(BufferOver(pem).get(), nullptr, nullptr, no_passphrase));
}
inline Key ParseKey(std::string_view pem) {
  char no_passphrase[] = "";
  return Key(PEM_read_bio_PrivateKey(BufferOver(pem).get(), nullptr, nullptr, no_passphrase));
}

// What `print` writes to the buffer that it is given.
std::string Printed(auto print) {
  const Buffer buffer(BIO_new(BIO_s_mem()));
  print(buffer.get());
  char* data = nullptr;
  const long size = BIO_get_mem_data(buffer.get(), &data);
  return {data, data + size};
}

}  // namespace asysonata::openssl

#endif  // ASYSONATA_AGENT_BASE_OPENSSL_H_
