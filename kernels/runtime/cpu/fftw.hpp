// Owners for FFTW's plans.
#pragma once

#include <fftw3.h>

#include <memory>
#include <mutex>
#include <type_traits>

#include "echoform/error.hpp"
#include "kernels/runtime/cpu/aligned_vector.hpp"

namespace echoform {

/// FFTW runs plans from many threads, but makes and destroys them from only one at a time.
inline std::mutex& fftw_planner_mutex() {
  static std::mutex mutex;
  return mutex;
}

struct FftwPlanDeleter {
  void operator()(fftwf_plan plan) const {
    const std::scoped_lock lock(fftw_planner_mutex());
    fftwf_destroy_plan(plan);
  }
  void operator()(fftw_plan plan) const {
    const std::scoped_lock lock(fftw_planner_mutex());
    fftw_destroy_plan(plan);
  }
};

template <class Handle>
using FftwPlan = std::unique_ptr<std::remove_pointer_t<Handle>, FftwPlanDeleter>;

/// Calls a planner with FFTW_ESTIMATE: measured plans differ from run to run, and so would the image's last
/// bit.
template <class Planner, class... Arguments>
auto make_fftw_plan(Planner planner, Arguments... arguments) {
  const std::scoped_lock lock(fftw_planner_mutex());
  const auto handle = planner(arguments..., FFTW_ESTIMATE);
  if (handle == nullptr) throw Error("FFTW could not plan a transform");
  return FftwPlan<std::remove_const_t<decltype(handle)>>(handle);
}

template <class Complex>
auto* as_fftw(Complex* values) {
  using Real = typename Complex::value_type;
  return reinterpret_cast<std::conditional_t<std::is_same_v<Real, float>, fftwf_complex, fftw_complex>*>(
      values);
}

}  // namespace echoform
