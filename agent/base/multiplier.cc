#include "agent/base/multiplier.h"

namespace asysonata {

ProductKernel AddProductBaseline, AddProductAvx2, AddProductAvx512;

Multiplier::Multiplier(InstructionSet set) : kernel_(ASYSONATA_FOR_SET(set, AddProduct)) {}

void Multiplier::Add(const Product& product, double* sum, size_t stride) {
  if (!scratch_) scratch_ = std::make_unique_for_overwrite<Scratch>();
  void* start = scratch_->values;
  size_t room = sizeof(Scratch);
  std::align(kCacheLineBytes, kProductScratch * sizeof(double), start, room);
  kernel_(product, sum, stride, static_cast<double*>(start));
}

}  // namespace asysonata
