#include "kernels/sar/range/cpu/band_transform.hpp"

#include <algorithm>

#include "kernels/sar/range/spectrum.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform::cpu {

std::int32_t BandTransform::count_parts(std::int32_t size) {
  constexpr std::int32_t cached_size = 1 << 15;
  constexpr std::int32_t most_parts = 64;  // each adds a rounding
  std::int32_t parts = 1;
  while (size / parts > cached_size && parts < most_parts && size / parts % 2 == 0) parts *= 2;
  return parts;
}

BandTransform::BandTransform(std::int32_t size, int threads)
    : size_(size),
      parts_(count_parts(size)),
      part_size_(size / parts_),
      scratch_(threads, {AlignedVector<Complex>(part_size_), AlignedVector<Complex>(part_size_)}),
      // Out of place, it keeps its input, so the zeros are written only once.
      plan_(make_fftw_plan(fftwf_plan_dft_1d, part_size_, as_fftw(scratch_[0].padded.data()),
                           as_fftw(scratch_[0].transformed.data()), FFTW_BACKWARD)) {
  if (parts_ == 1) return;
  twiddle_re_.resize(size);
  twiddle_im_.resize(size);
  const std::complex<double> step = std::polar(1.0, two_pi / size);
  std::complex<double> twiddle;
  for (std::int32_t k = 0; k < size; ++k) {
    twiddle = k % 1024 == 0 ? std::polar(1.0, two_pi * k / size) : twiddle * step;
    twiddle_re_[k] = static_cast<float>(twiddle.real());
    twiddle_im_[k] = static_cast<float>(twiddle.imag());
  }
}

void BandTransform::transform(int thread, std::span<const Complex> band, std::int32_t first_bin,
                              std::int32_t bins, float* re, float* im) {
  auto& [padded, transformed] = scratch_[thread];
  const auto reach = static_cast<std::int32_t>(band.size() / 2);
  const std::int32_t part_reach = reach / parts_ + 1;
  for (std::int32_t part = parts_ - 1; part >= 0; --part) {  // by Horner's rule
    for (std::int32_t j = -part_reach; j <= part_reach; ++j) {
      const std::int32_t frequency = j * parts_ + part;
      padded[j < 0 ? j + part_size_ : j] = std::abs(frequency) <= reach ? band[reach + frequency] : 0;
    }
    fftwf_execute_dft(plan_.get(), as_fftw(padded.data()), as_fftw(transformed.data()));

    for (std::int32_t done = 0; done < bins;) {
      const std::int32_t bin = wrap_bin(first_bin + done, size_);
      const std::int32_t run = std::min(bins - done, part_size_ - bin % part_size_);
      const Complex* from = &transformed[bin % part_size_];
      float* sum_re = re + done;
      float* sum_im = im + done;
      done += run;
      if (part == parts_ - 1) {
        for (std::int32_t i = 0; i < run; ++i) sum_re[i] = from[i].real(), sum_im[i] = from[i].imag();
        continue;
      }
      const float* w_re = &twiddle_re_[bin];
      const float* w_im = &twiddle_im_[bin];
#pragma omp simd
      for (std::int32_t i = 0; i < run; ++i) {
        const float next_re = sum_re[i] * w_re[i] - sum_im[i] * w_im[i] + from[i].real();
        sum_im[i] = sum_re[i] * w_im[i] + sum_im[i] * w_re[i] + from[i].imag();
        sum_re[i] = next_re;
      }
    }
  }
}

}  // namespace echoform::cpu
