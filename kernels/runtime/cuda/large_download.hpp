#pragma once

#include <array>

#include "kernels/runtime/cuda/resources.hpp"

namespace echoform::cuda {

/// Brings a large array to ordinary host memory through two pinned buffers, on a stream of its own. So it
/// runs beside other work, at the speed of the bus, and nothing spins.
class LargeDownload {
 public:
  /// On the current device, whose work on the array must be done. The first pieces set out at once.
  LargeDownload(DeviceArray<std::byte> array, std::int64_t size_bytes);

  /// Once, from any thread.
  void finish(std::byte* to, int threads);

 private:
  struct Buffer {
    PinnedArray<std::byte> bytes;
    Event filled = make_event();
  };

  void request(std::int64_t piece);

  int device_ = 0;
  DeviceArray<std::byte> array_;
  std::int64_t size_bytes_;
  Stream stream_ = make_stream();
  std::array<Buffer, 2> buffers_;
  StreamDrain drain_{stream_.get()};
};

}  // namespace echoform::cuda
