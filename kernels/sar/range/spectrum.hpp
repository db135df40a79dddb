// Where a profile's bins lie in the FFTs of range compression.
#pragma once

#include <cstdint>

#include "base/host_device.hpp"

namespace echoform {

/// A profile repeats every fft_size bins.
ECHOFORM_HD std::int32_t wrap_bin(std::int32_t bin, std::int32_t fft_size) {
  if (bin >= 0 && bin < fft_size) return bin;
  bin %= fft_size;
  return bin < 0 ? bin + fft_size : bin;
}

/// The sample of a stored spectrum that belongs in a bin of the padded one. Outside 0 to samples - 1 there is
/// none.
ECHOFORM_HD std::int32_t spectrum_sample(std::int32_t bin, std::int32_t fft_size, std::int32_t samples,
                                         bool reversed) {
  const std::int32_t from_zero = bin > fft_size / 2 ? bin - fft_size : bin;
  return samples / 2 + (reversed ? -from_zero : from_zero);
}

struct HalfSpectrumBin {
  std::int32_t index;
  float imaginary_sign;
};

/// The FFT of real samples is stored up to its middle. The rest is the mirror image, conjugated.
ECHOFORM_HD HalfSpectrumBin half_spectrum_bin(std::int32_t bin, std::int32_t fft_size, bool conjugate) {
  const std::int32_t index = wrap_bin(bin, fft_size);
  const bool mirrored = index > fft_size / 2;
  return {mirrored ? fft_size - index : index, mirrored == conjugate ? 1.0F : -1.0F};
}

}  // namespace echoform
