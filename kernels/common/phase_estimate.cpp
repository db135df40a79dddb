// The image is I = sum_n e^(i phi_n) b_n, and its sharpness is sum f(|I|^2) for a convex f. With the weights
// w = f'(|I|^2) held, the best phase for one layer is that of sum w (I - e^(i phi_n) b_n) conj(b_n), and
// taking it cannot lower the sharpness. No smoothness is assumed, so jitter is found as well as drift.
//
// f(p) = p^2 comes first, as it locks on to bright points in a heavy blur. Then f(p) = p ln p, the entropy.
#include "kernels/common/phase_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace echoform {
namespace {

using Phasor = std::complex<double>;

class Sharpener {
 public:
  Sharpener(std::span<const std::complex<float>> layers, RasterSize size, int threads)
      : values_(reinterpret_cast<const float*>(layers.data())),
        rows_(size.rows),
        row_floats_(2 * size.columns),
        count_(std::ssize(layers) / (size.columns * size.rows)),
        threads_(threads),
        phasors_(count_, 1),
        pulls_(count_, 0),
        image_(rows_ * row_floats_),
        weights_(image_.size()),
        weighted_(image_.size()),
        turned_(image_.size()) {
    // Sums of fourth powers must stay within a float, however loud or faint the data.
    float largest = 0;
    for (std::size_t i = 0; i < 2 * layers.size(); ++i) largest = std::max(largest, std::abs(values_[i]));
    scale_ = largest > 1e-35F ? 1 / largest : 0;
    add_layers(0, 1, phasors_);
  }

  // Improves each phase once. Returns the rms of the changes, weighted by how firmly each is known.
  double sweep(bool by_entropy) {
    // The layers of a batch are worked on side by side. They lie far apart, and are a small share of all.
    const std::int64_t batches = std::min<std::int64_t>(count_, 24);
    std::vector<Phasor> changes(count_);
    for (std::int64_t batch = 0; batch < batches; ++batch) {
      weigh(by_entropy);
#pragma omp parallel for num_threads(threads_)
      for (std::int64_t n = batch; n < count_; n += batches) {
        const Phasor pull = pull_on(n);
        pulls_[n] = std::abs(pull);
        if (pulls_[n] > 0) changes[n] = pull / pulls_[n] - phasors_[n];
        phasors_[n] += changes[n];
      }
      add_layers(batch, batches, changes);
    }
    double moved = 0;
    for (std::int64_t n = 0; n < count_; ++n) moved += pulls_[n] * std::norm(changes[n]);
    return moved > 0 ? std::sqrt(moved / std::accumulate(pulls_.begin(), pulls_.end(), 0.0)) : 0;
  }

  [[nodiscard]] std::vector<double> phases_rad() const {
    std::vector<double> phases(count_);
    for (std::int64_t n = 0; n < count_; ++n)
      phases[n] = pulls_[n] > 0 ? std::arg(phasors_[n]) : std::numeric_limits<double>::quiet_NaN();
    return phases;
  }

 private:
  [[nodiscard]] const float* row_of(std::int64_t layer, std::int64_t row) const {
    return values_ + (row * count_ + layer) * row_floats_;
  }

  void add_layers(std::int64_t first, std::int64_t step, const std::vector<Phasor>& factors) {
#pragma omp parallel for num_threads(threads_)
    for (std::int64_t row = 0; row < rows_; ++row) {
      float* sum = &image_[row * row_floats_];
      for (std::int64_t n = first; n < count_; n += step) {
        const std::complex<float> factor(factors[n] * double{scale_});
        const float re = factor.real();
        const float im = factor.imag();
        const float* b = row_of(n, row);
#pragma omp simd
        for (std::int64_t i = 0; i < row_floats_; i += 2) {
          sum[i] += re * b[i] - im * b[i + 1];
          sum[i + 1] += re * b[i + 1] + im * b[i];
        }
      }
    }
  }

  void weigh(bool by_entropy) {
    std::vector<float> powers(image_.size() / 2);
    for (std::size_t i = 0; i < powers.size(); ++i)
      powers[i] = image_[2 * i] * image_[2 * i] + image_[2 * i + 1] * image_[2 * i + 1];
    // Energy that leaves the patches falls on the background, so that is where weights start from.
    std::vector<float> sample;
    for (std::size_t i = 0; i < powers.size(); i += 7) {
      if (powers[i] > 0) sample.push_back(powers[i]);
    }
    if (sample.empty()) return;
    const auto median = sample.begin() + std::ssize(sample) / 2;
    std::ranges::nth_element(sample, median);
    const float peak = std::ranges::max(powers);
    const float background = std::max(*median, 1e-9F * peak);
    for (std::size_t i = 0; i < powers.size(); ++i) {
      const float weight = by_entropy ? std::log(1 + powers[i] / background) : powers[i] / peak;
      weights_[2 * i] = weights_[2 * i + 1] = weight;
      weighted_[2 * i] = weight * image_[2 * i];
      weighted_[2 * i + 1] = weight * image_[2 * i + 1];
      turned_[2 * i] = weighted_[2 * i + 1];
      turned_[2 * i + 1] = -weighted_[2 * i];
    }
  }

  [[nodiscard]] Phasor pull_on(std::int64_t layer) const {
    Phasor total = 0;
    for (std::int64_t row = 0; row < rows_; ++row) {
      const float* b = row_of(layer, row);
      const std::int64_t first = row * row_floats_;
      float re = 0;
      float im = 0;
      float own = 0;
#pragma omp simd reduction(+ : re, im, own)
      for (std::int64_t i = 0; i < row_floats_; ++i) {
        const float value = b[i] * scale_;
        re += weighted_[first + i] * value;
        im += turned_[first + i] * value;
        own += weights_[first + i] * value * value;
      }
      total += Phasor(re, im) - double{own} * phasors_[layer];
    }
    return total;
  }

  const float* values_;
  std::int64_t rows_, row_floats_, count_;
  int threads_;
  float scale_ = 0;
  std::vector<Phasor> phasors_;
  std::vector<double> pulls_;
  // With real and imaginary parts in turn: I, w, w I and -i w I.
  std::vector<float> image_, weights_, weighted_, turned_;
};

}  // namespace

std::vector<double> sharpest_phases_rad(std::span<const std::complex<float>> layers, RasterSize size,
                                        int threads, const std::function<void()>& between_sweeps) {
  constexpr int max_sweeps = 40;
  Sharpener sharpener(layers, size, threads);
  for (const auto& [by_entropy, settled_rad] : {std::pair{false, 0.01}, {true, 0.003}}) {
    for (int sweep = 0; sweep < max_sweeps && sharpener.sweep(by_entropy) > settled_rad; ++sweep)
      between_sweeps();
  }
  return sharpener.phases_rad();
}

}  // namespace echoform
