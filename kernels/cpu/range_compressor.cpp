#include "kernels/cpu/range_compressor.hpp"

#include <algorithm>
#include <cstring>

#include "kernels/common/spectrum.hpp"

namespace echoform::cpu {

RangeCompressor::RangeCompressor(const ProfilePlan& plan, const ProfileLayout& layout, SarKernels kernels,
                                 int threads)
    : plan_(plan), layout_(layout), kernels_(kernels), scratch_(threads) {
  const bool fmcw = plan.kind == SampleKind::fmcw_int32;
  const bool lines = plan.kind == SampleKind::range_line_complex64;
  for (Scratch& scratch : scratch_) {
    if (fmcw) {
      scratch.padded_ramp.resize(plan.fft_size);
    } else {
      scratch.line.resize(lines ? plan.samples : 0);
      scratch.spectrum.resize(scratch.line.size());
      scratch.padded_spectrum.resize(plan.fft_size);
    }
    scratch.transformed.resize(fmcw ? plan.fft_size / 2 + 1 : plan.fft_size);
    scratch.re.resize(layout.stride_bins + 2 * filter_reach);
    scratch.im.resize(scratch.re.size());
  }
  // These transforms are out of place and keep their input, so the zero padding is written only once.
  Scratch& first = scratch_.front();
  if (fmcw) {
    to_profile_ = make_fftw_plan(fftwf_plan_dft_r2c_1d, plan.fft_size, first.padded_ramp.data(),
                                 as_fftw(first.transformed.data()));
  } else {
    if (lines) {
      to_spectrum_ = make_fftw_plan(fftwf_plan_dft_1d, plan.samples, as_fftw(first.line.data()),
                                    as_fftw(first.spectrum.data()), FFTW_FORWARD);
    }
    to_profile_ = make_fftw_plan(fftwf_plan_dft_1d, plan.fft_size, as_fftw(first.padded_spectrum.data()),
                                 as_fftw(first.transformed.data()), FFTW_BACKWARD);
  }
}

void RangeCompressor::transform_ramp(Scratch& scratch, const std::byte* samples,
                                     const ProfilePulse& pulse) const {
  const float gain = pulse.gain;
  for (std::int32_t n = 0; n < plan_.samples; ++n) {
    std::int32_t sample = 0;
    std::memcpy(&sample, samples + n * sizeof sample, sizeof sample);
    scratch.padded_ramp[n] = static_cast<float>(sample) * plan_.weights[n] * gain;
  }
  fftwf_execute_dft_r2c(to_profile_.get(), scratch.padded_ramp.data(), as_fftw(scratch.transformed.data()));

  const std::int32_t first_bin = pulse.first_bin - filter_reach;
  for (std::int32_t i = 0; i < pulse.bin_count + 2 * filter_reach; ++i) {
    const auto [index, imaginary_sign] = half_spectrum_bin(first_bin + i, plan_.fft_size, plan_.conjugate);
    const float re = scratch.transformed[index].real();
    const float im = scratch.transformed[index].imag() * imaginary_sign;
    const Complex phasor = plan_.bin_phasors[first_bin + i + overhang_bins];
    scratch.re[i] = re * phasor.real() - im * phasor.imag();
    scratch.im[i] = re * phasor.imag() + im * phasor.real();
  }
}

void RangeCompressor::pad_line(Scratch& scratch, const std::byte* samples, float gain) const {
  const std::int32_t count = plan_.samples;
  const std::int32_t padding = plan_.fft_size - count;
  std::memcpy(scratch.line.data(), samples, count * sizeof(Complex));
  fftwf_execute_dft(to_spectrum_.get(), as_fftw(scratch.line.data()), as_fftw(scratch.spectrum.data()));

  Complex* padded = scratch.padded_spectrum.data();
  const std::int32_t positive = (count + 1) / 2;
  for (std::int32_t n = 0; n < positive; ++n) padded[n] = scratch.spectrum[n] * (plan_.weights[n] * gain);
  for (std::int32_t n = positive; n < count; ++n) {
    padded[padding + n] = scratch.spectrum[n] * (plan_.weights[n] * gain);
  }
  if (count % 2 == 0) padded[positive] = padded[padding + positive] *= 0.5F;
}

void RangeCompressor::pad_spectrum(Scratch& scratch, const std::byte* samples, float gain) const {
  const std::int32_t reach = plan_.samples / 2;
  for (const std::int32_t first_bin : {0, plan_.fft_size - reach - 1}) {
    for (std::int32_t bin = first_bin; bin <= first_bin + reach; ++bin) {
      const std::int32_t n = spectrum_sample(bin, plan_.fft_size, plan_.samples, plan_.reversed);
      if (n < 0 || n >= plan_.samples) continue;
      Complex sample;
      std::memcpy(&sample, samples + n * sizeof sample, sizeof sample);
      scratch.padded_spectrum[bin] = sample * (plan_.weights[n] * gain);
    }
  }
}

void RangeCompressor::transform_padded(Scratch& scratch, const ProfilePulse& pulse) const {
  fftwf_execute_dft(to_profile_.get(), as_fftw(scratch.padded_spectrum.data()),
                    as_fftw(scratch.transformed.data()));

  const std::int32_t wanted = pulse.bin_count + 2 * filter_reach;
  for (std::int32_t done = 0; done < wanted;) {
    const std::int32_t first = wrap_bin(pulse.first_bin - filter_reach + done, plan_.fft_size);
    const std::int32_t run = std::min(wanted - done, plan_.fft_size - first);
    for (std::int32_t i = 0; i < run; ++i) {
      scratch.re[done + i] = scratch.transformed[first + i].real();
      scratch.im[done + i] = scratch.transformed[first + i].imag();
    }
    done += run;
  }
}

void RangeCompressor::compress(int thread, const std::byte* samples, const ProfilePulse& pulse,
                               float* words) {
  if (pulse.bin_count == 0) return;
  Scratch& scratch = scratch_[thread];
  if (plan_.kind == SampleKind::fmcw_int32) {
    transform_ramp(scratch, samples, pulse);
  } else {
    plan_.kind == SampleKind::range_line_complex64 ? pad_line(scratch, samples, pulse.gain)
                                                   : pad_spectrum(scratch, samples, pulse.gain);
    transform_padded(scratch, pulse);
  }
  kernels_.fit_polynomials(scratch.re.data() + filter_reach, scratch.im.data() + filter_reach,
                           pulse.bin_count, plan_.taps, layout_, words);
}

}  // namespace echoform::cpu
