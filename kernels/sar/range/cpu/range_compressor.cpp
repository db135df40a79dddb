#include "kernels/sar/range/cpu/range_compressor.hpp"

#include <algorithm>
#include <cstring>

#include "kernels/sar/range/spectrum.hpp"

namespace echoform::cpu {

RangeCompressor::RangeCompressor(const ProfilePlan& plan, const ProfileLayout& layout, Target target,
                                 int threads)
    : plan_(plan), layout_(layout), fit_polynomials_(bin_fit(target)), scratch_(threads) {
  const bool fmcw = plan.kind == SampleKind::fmcw_int32;
  const bool lines = plan.kind == SampleKind::range_line_complex64;
  for (Scratch& scratch : scratch_) {
    if (fmcw) {
      scratch.padded_ramp.resize(plan.fft_size);
      scratch.transformed.resize(plan.fft_size / 2 + 1);
    } else {
      scratch.line.resize(lines ? plan.samples : 0);
      scratch.spectrum.resize(scratch.line.size());
      scratch.band.resize(plan.samples / 2 * 2 + 1);
    }

    scratch.re.resize(layout.stride_bins + 2 * filter_reach);
    scratch.im.resize(scratch.re.size());
  }

  Scratch& first = scratch_.front();
  if (fmcw) {
    // Out of place, it keeps its input, so the zeros are written only once.
    ramp_to_profile_ = make_fftw_plan(fftwf_plan_dft_r2c_1d, plan.fft_size, first.padded_ramp.data(),
                                      as_fftw(first.transformed.data()));
  } else {
    if (lines) {
      to_spectrum_ = make_fftw_plan(fftwf_plan_dft_1d, plan.samples, as_fftw(first.line.data()),
                                    as_fftw(first.spectrum.data()), FFTW_FORWARD);
    }
    band_to_profile_.emplace(plan.fft_size, threads);
  }
}

void RangeCompressor::transform_ramp(Scratch& scratch, const std::byte* samples, float gain,
                                     const ProfileRun& run) const {
  for (std::int32_t n = 0; n < plan_.samples; ++n) {
    std::int32_t sample = 0;
    std::memcpy(&sample, samples + n * sizeof sample, sizeof sample);
    scratch.padded_ramp[n] = static_cast<float>(sample) * plan_.weights[n] * gain;
  }
  fftwf_execute_dft_r2c(ramp_to_profile_.get(), scratch.padded_ramp.data(),
                        as_fftw(scratch.transformed.data()));

  const std::int32_t first_bin = run.first_bin;
  for (std::int32_t i = 0; i < run.bins; ++i) {
    const auto [index, imaginary_sign] = half_spectrum_bin(first_bin + i, plan_.fft_size, plan_.conjugate);
    const float re = scratch.transformed[index].real();
    const float im = scratch.transformed[index].imag() * imaginary_sign;
    const Complex phasor = plan_.bin_phasors[first_bin + i + overhang_bins];
    run.re[i] = re * phasor.real() - im * phasor.imag();
    run.im[i] = re * phasor.imag() + im * phasor.real();
  }
}

void RangeCompressor::band_of_line(Scratch& scratch, const std::byte* samples, float gain) const {
  const std::int32_t count = plan_.samples;
  const std::int32_t reach = count / 2;
  std::memcpy(scratch.line.data(), samples, count * sizeof(Complex));
  fftwf_execute_dft(to_spectrum_.get(), as_fftw(scratch.line.data()), as_fftw(scratch.spectrum.data()));
  const auto weighted = [&](std::int32_t n) { return scratch.spectrum[n] * (plan_.weights[n] * gain); };
  for (std::int32_t n = 0; n < reach; ++n) scratch.band[n] = weighted(count - reach + n);
  for (std::int32_t n = 0; n <= reach; ++n) scratch.band[reach + n] = weighted(n);
  if (count % 2 == 0) scratch.band.back() = scratch.band.front() *= 0.5F;
}

void RangeCompressor::band_of_spectrum(Scratch& scratch, const std::byte* samples, float gain) const {
  Complex* band = scratch.band.data();
  std::memcpy(band, samples, plan_.samples * sizeof(Complex));
  for (std::int32_t n = 0; n < plan_.samples; ++n) band[n] *= plan_.weights[n] * gain;
  if (plan_.samples % 2 == 0) scratch.band.back() = 0;
  if (plan_.reversed) std::ranges::reverse(scratch.band);
}

void RangeCompressor::transform(int thread, const std::byte* samples, float gain, const ProfileRun& run) {
  Scratch& scratch = scratch_[thread];
  if (!band_to_profile_) return transform_ramp(scratch, samples, gain, run);
  plan_.kind == SampleKind::range_line_complex64 ? band_of_line(scratch, samples, gain)
                                                 : band_of_spectrum(scratch, samples, gain);
  band_to_profile_->transform(thread, scratch.band, run.first_bin, run.bins, run.re, run.im);
}

void RangeCompressor::compress(int thread, const std::byte* samples, const ProfilePulse& pulse,
                               float* words) {
  if (pulse.bin_count == 0) return;
  Scratch& scratch = scratch_[thread];
  transform(thread, samples, pulse.gain,
            {pulse.first_bin - filter_reach, pulse.bin_count + 2 * filter_reach, scratch.re.data(),
             scratch.im.data()});
  fit_polynomials_(scratch.re.data() + filter_reach, scratch.im.data() + filter_reach, pulse.bin_count,
                   plan_.taps, layout_, words);
}

}  // namespace echoform::cpu
