#pragma once

#include <cpl_port.h>

#include <exception>
#include <functional>

namespace echoform::io {

/// GDAL's kind of progress callback, for one of ours. What ours throws must not pass through GDAL, so it is
/// held.
class ProgressRelay {
 public:
  /// `progress` may be empty.
  explicit ProgressRelay(const std::function<void(double)>& progress) : progress_(progress) {}

  static int CPL_STDCALL report(double share_done, const char* /*message*/, void* relay) {
    auto& self = *static_cast<ProgressRelay*>(relay);
    try {
      if (self.progress_) self.progress_(share_done);
    } catch (...) {
      self.stop_ = std::current_exception();
    }
    return self.stop_ ? 0 : 1;
  }

  /// Once GDAL has returned.
  void rethrow() const {
    if (stop_) std::rethrow_exception(stop_);
  }

 private:
  const std::function<void(double)>& progress_;
  std::exception_ptr stop_;
};

}  // namespace echoform::io
