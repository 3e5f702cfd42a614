#ifndef ASYSONATA_AGENT_NET_HAND_OVER_H_
#define ASYSONATA_AGENT_NET_HAND_OVER_H_

#if defined(__SANITIZE_THREAD__)
#define ASYSONATA_THREAD_SANITIZER
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define ASYSONATA_THREAD_SANITIZER
#endif
#endif

#ifdef ASYSONATA_THREAD_SANITIZER
#include <sanitizer/tsan_interface.h>
#endif

// gRPC may give a pointer back on another thread than the one it had it from. It orders the two,
// but in code that ThreadSanitizer does not see. These show it that one order, and else do nothing.
namespace asysonata {

// Call it once this thread has finished with all that `pointer` leads to.
template <typename T>
T* HandToGrpc(T* pointer) {
#ifdef ASYSONATA_THREAD_SANITIZER
  __tsan_release(pointer);
#endif
  return pointer;
}

template <typename T>
T* TakeFromGrpc(void* pointer) {
#ifdef ASYSONATA_THREAD_SANITIZER
  __tsan_acquire(pointer);
#endif
  return static_cast<T*>(pointer);
}

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_HAND_OVER_H_
