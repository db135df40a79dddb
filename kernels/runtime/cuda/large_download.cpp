#include "kernels/runtime/cuda/large_download.hpp"

#include <algorithm>
#include <cstring>

#include "base/host_device.hpp"
#include "kernels/runtime/cpu/parallel.hpp"

namespace echoform::cuda {
namespace {

constexpr std::int64_t piece_bytes = 8 << 20;

}  // namespace

LargeDownload::LargeDownload(DeviceArray<std::byte> array, std::int64_t size_bytes)
    : array_(std::move(array)), size_bytes_(size_bytes) {
  check(cudaGetDevice(&device_), "fetching the image");
  request(0);
  request(1);
}

void LargeDownload::request(std::int64_t piece) {
  const std::int64_t count = std::min(piece_bytes, size_bytes_ - piece * piece_bytes);
  if (count <= 0) return;
  Buffer& buffer = buffers_[piece % 2];
  if (!buffer.bytes) buffer.bytes = allocate_pinned<std::byte>(count, "the image");
  check(cudaMemcpyAsync(buffer.bytes.get(), array_.get() + piece * piece_bytes, count, cudaMemcpyDeviceToHost,
                        stream_.get()),
        "fetching the image");
  record(buffer.filled, stream_);
}

void LargeDownload::finish(std::byte* to, int threads) {
  use_device(device_);
  const NvtxRange range("download");
  for (std::int64_t piece = 0; piece * piece_bytes < size_bytes_; ++piece) {
    const Buffer& buffer = buffers_[piece % 2];
    check(cudaEventSynchronize(buffer.filled.get()), "fetching the image");
    const std::int64_t count = std::min(piece_bytes, size_bytes_ - piece * piece_bytes);
    constexpr std::int64_t run_bytes = 2 << 20;
    in_parallel(threads, divide_up(count, run_bytes), [&](std::int64_t run, int /*thread*/) {
      const std::int64_t from = run * run_bytes;
      std::memcpy(to + piece * piece_bytes + from, buffer.bytes.get() + from,
                  std::min(run_bytes, count - from));
    });
    request(piece + 2);
  }
  drain_.reset();
}

}  // namespace echoform::cuda
