#pragma once

// Marks maths that the CPU and CUDA back ends share.
#ifdef __CUDACC__
#define ECHOFORM_HD __host__ __device__ inline
#else
#define ECHOFORM_HD inline
#endif

namespace echoform {

template <class T>
ECHOFORM_HD constexpr T divide_up(T value, T divisor) {
  return (value + divisor - 1) / divisor;
}

template <class T>
ECHOFORM_HD constexpr T round_up(T value, T multiple) {
  return divide_up(value, multiple) * multiple;
}

}  // namespace echoform
