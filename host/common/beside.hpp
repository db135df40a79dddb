#pragma once

#include <cstdint>
#include <future>

namespace echoform {

/// Work on so many pixels, which is done once get() returns. It has a thread of its own where that pays.
template <class Work>
std::future<void> beside(int threads, std::int64_t pixels, Work work) {
  return std::async(threads > 1 && pixels >= 1 << 20 ? std::launch::async : std::launch::deferred,
                    std::move(work));
}

}  // namespace echoform
