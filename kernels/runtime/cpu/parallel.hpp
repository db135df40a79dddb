#pragma once

#include <omp.h>

#include <cstdint>
#include <exception>

namespace echoform {

/// Calls work(index, thread) for each index below `count`. It may throw: the lowest index's exception comes
/// out.
template <class Work>
void in_parallel(int threads, std::int64_t count, const Work& work) {
  std::exception_ptr error;
  std::int64_t failed = count;
#pragma omp parallel for schedule(dynamic) num_threads(threads) if (count > 1)
  for (std::int64_t i = 0; i < count; ++i) {
    try {
      work(i, omp_get_thread_num());
    } catch (...) {
#pragma omp critical(echoform_in_parallel)
      if (i < failed) failed = i, error = std::current_exception();
    }
  }
  if (error) std::rethrow_exception(error);
}

}  // namespace echoform
