#pragma once

#include <algorithm>
#include <vector>

#include "kernels/runtime/cuda/resources.hpp"

namespace echoform::cuda {

/// Device memory that is used again and again by one stream, as freeing it would wait for the whole device.
template <class T>
class GrowingArray {
 public:
  /// The purpose is for messages, and must be a literal.
  GrowingArray(const char* purpose, cudaStream_t stream) : purpose_(purpose), stream_(stream) {}

  /// Loses the contents if it has to grow.
  T* reserve(std::int64_t count) {
    if (count <= capacity_) return get();
    wait_for(stream_, purpose_);
    const std::int64_t capacity = std::max(count, capacity_ + capacity_ / 4);
    values_.reset();
    capacity_ = 0;
    values_ = allocate_on_device<T>(capacity, purpose_);
    capacity_ = capacity;
    return get();
  }

  /// Complete on return.
  const T* assign(const std::vector<T>& values) {
    if (values.empty()) return get();
    reserve(std::ssize(values));
    upload(get(), values.data(), values.size() * sizeof(T), stream_, purpose_);
    return get();
  }

  [[nodiscard]] T* get() const { return values_.get(); }

 private:
  const char* purpose_;
  cudaStream_t stream_;
  DeviceArray<T> values_;
  std::int64_t capacity_ = 0;
};

}  // namespace echoform::cuda
