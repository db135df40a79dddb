#include "kernels/common/sharpener.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "kernels/common/surface.hpp"

namespace echoform {
namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

// Patches tell a shift across the line of sight only by how their angles differ. This much weight, beside
// theirs, holds it near zero where they cannot.
constexpr double sideways_restraint = 1e-4;

Vec3d cross_product(Vec3d a, Vec3d b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// The weighted least squares of terms direction . x = value.
struct NormalEquations {
  std::array<Vec3d, 3> rows{};
  Vec3d right;

  void add(Vec3d direction, double value, double weight) {
    rows = {rows[0] + weight * direction.x * direction, rows[1] + weight * direction.y * direction,
            rows[2] + weight * direction.z * direction};
    right = right + weight * value * direction;
  }

  [[nodiscard]] Vec3d solve() const {
    const auto [a, b, c] = rows;
    const double determinant = dot(a, cross_product(b, c));
    if (!(determinant > 0)) return {};
    return 1 / determinant *
           (right.x * cross_product(b, c) + right.y * cross_product(c, a) + right.z * cross_product(a, b));
  }
};

}  // namespace

Sharpener::Sharpener(std::span<const std::complex<float>> layers, std::int64_t patches, std::int64_t side,
                     int threads, std::function<void()> between_sweeps)
    : values_(reinterpret_cast<const float*>(layers.data())),
      patches_(patches),
      side_(side),
      count_(std::ssize(layers) / (patches * side * side)),
      threads_(threads),
      between_sweeps_(std::move(between_sweeps)),
      phasors_(count_ * patches, 1),
      pulls_(phasors_.size()),
      image_(2 * patches * side * side),
      weights_(image_.size()),
      weighted_(image_.size()),
      turned_(image_.size()) {
  // Sums of fourth powers must stay within a float, however loud or faint the data.
  std::vector<float> peaks(phasors_.size());
#pragma omp parallel for num_threads(threads)
  for (std::int64_t i = 0; i < std::ssize(peaks); ++i) {
    float peak = 0;
    for (std::int64_t row = 0; row < side; ++row) {
      const float* b = values_ + (row * std::ssize(peaks) + i) * 2 * side;
#pragma omp simd reduction(max : peak)
      for (std::int64_t j = 0; j < 2 * side; ++j) peak = std::abs(b[j]) > peak ? std::abs(b[j]) : peak;
    }
    peaks[i] = peak;
  }
  lit_.assign(peaks.begin(), peaks.end());
  const float largest = std::ranges::max(peaks);
  scale_ = largest > 1e-35F ? 1 / largest : 0;
  add_layers(0, 1, phasors_);
}

std::vector<double> Sharpener::find_phases_rad() {
  std::vector<double> phases_rad(count_, unknown);
  const Rule rule = [&](std::int64_t layer, std::span<const Phasor> pulls, std::span<Phasor> phasors) {
    const Phasor pull = std::accumulate(pulls.begin(), pulls.end(), Phasor());
    if (pull == 0.0) return;
    phases_rad[layer] = std::arg(pull);
    std::ranges::fill(phasors, pull / std::abs(pull));
  };
  // f(p) = p^2 comes first, as it locks on to bright points in a heavy blur. Then f(p) = p ln p, the entropy.
  settle(false, 0.01, rule);
  settle(true, 0.003, rule);
  return phases_rad;
}

std::vector<Vec3d> Sharpener::find_shifts_m(std::span<const Vec3d> slopes_rad_per_m,
                                            std::span<const double> start_rad) {
  std::vector<Vec3d> shifts_m(count_, {unknown, unknown, unknown});
  const Rule rule = [&](std::int64_t layer, std::span<const Phasor> pulls, std::span<Phasor> phasors) {
    const auto slopes = slopes_rad_per_m.subspan(layer * patches_, patches_);
    double total = 0;
    Vec3d mean;
    for (std::int64_t k = 0; k < patches_; ++k)
      total += std::abs(pulls[k]), mean = mean + std::abs(pulls[k]) * slopes[k];
    if (!(length(mean) > 0) || std::isnan(start_rad[layer])) return;
    mean = 1 / total * mean;
    Vec3d& shift_m = shifts_m[layer];
    if (std::isnan(shift_m.x)) shift_m = start_rad[layer] / dot(mean, mean) * mean;

    NormalEquations step;
    for (std::int64_t k = 0; k < patches_; ++k) {
      step.add(slopes[k], std::sin(std::arg(pulls[k]) - dot(slopes[k], shift_m)), std::abs(pulls[k]) / total);
    }
    for (const Vec3d axis : {Vec3d{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}) {
      const Vec3d sideways = cross_product(mean, axis);
      step.add(sideways, -dot(sideways, shift_m), sideways_restraint);
    }
    shift_m = shift_m + step.solve();
    for (std::int64_t k = 0; k < patches_; ++k) phasors[k] = std::polar(1.0, dot(slopes[k], shift_m));
  };
  settle(true, 0.005, rule);
  return shifts_m;
}

void Sharpener::settle(bool by_entropy, double settled_rad, const Rule& rule) {
  constexpr int max_sweeps = 30;
  for (int done = 0; done < max_sweeps && sweep(by_entropy, rule) > settled_rad; ++done) between_sweeps_();
}

// Returns the rms of the changes, weighted by how firmly each is known.
double Sharpener::sweep(bool by_entropy, const Rule& rule) {
  // The layers of a batch are worked on side by side. They lie far apart, and are a small share of all.
  const std::int64_t batches = std::min<std::int64_t>(count_, 16);
  std::vector<Phasor> changes = phasors_;
  for (std::int64_t batch = 0; batch < batches; ++batch) {
    weigh(by_entropy);
#pragma omp parallel for num_threads(threads_)
    for (std::int64_t layer = batch; layer < count_; layer += batches) {
      const std::vector<Phasor> pulls = pulls_on(layer);
      rule(layer, pulls, std::span(phasors_).subspan(layer * patches_, patches_));
      for (std::int64_t i = layer * patches_; i < (layer + 1) * patches_; ++i) {
        pulls_[i] = std::sqrt(std::norm(pulls[i % patches_]));
        changes[i] = phasors_[i] - changes[i];
      }
    }
    add_layers(batch, batches, changes);
  }
  double moved = 0;
  for (std::size_t i = 0; i < changes.size(); ++i) moved += pulls_[i] * std::norm(changes[i]);
  return moved > 0 ? std::sqrt(moved / std::accumulate(pulls_.begin(), pulls_.end(), 0.0)) : 0;
}

void Sharpener::add_layers(std::int64_t first, std::int64_t step, const std::vector<Phasor>& factors) {
  const std::int64_t run = 2 * side_;
#pragma omp parallel for num_threads(threads_)
  for (std::int64_t row = 0; row < side_; ++row) {
    for (std::int64_t layer = first; layer < count_; layer += step) {
      for (std::int64_t k = 0; k < patches_; ++k) {
        if (!lit_[layer * patches_ + k]) continue;
        const auto re = static_cast<float>(factors[layer * patches_ + k].real()) * scale_;
        const auto im = static_cast<float>(factors[layer * patches_ + k].imag()) * scale_;
        float* sum = &image_[(row * patches_ + k) * run];
        const float* b = values_ + ((row * count_ + layer) * patches_ + k) * run;
#pragma omp simd
        for (std::int64_t i = 0; i < run; i += 2) {
          sum[i] += re * b[i] - im * b[i + 1];
          sum[i + 1] += re * b[i + 1] + im * b[i];
        }
      }
    }
  }
}

void Sharpener::weigh(bool by_entropy) {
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

std::vector<Sharpener::Phasor> Sharpener::pulls_on(std::int64_t layer) const {
  const std::int64_t run = 2 * side_;
  std::vector<Phasor> pulls(patches_);
  for (std::int64_t row = 0; row < side_; ++row) {
    for (std::int64_t k = 0; k < patches_; ++k) {
      if (!lit_[layer * patches_ + k]) continue;
      const float* b = values_ + ((row * count_ + layer) * patches_ + k) * run;
      const std::int64_t first = (row * patches_ + k) * run;
      float re = 0;
      float im = 0;
      float own = 0;
#pragma omp simd reduction(+ : re, im, own)
      for (std::int64_t i = 0; i < run; ++i) {
        const float value = b[i] * scale_;
        re += weighted_[first + i] * value;
        im += turned_[first + i] * value;
        own += weights_[first + i] * value * value;
      }
      pulls[k] += Phasor(re, im) - double{own} * phasors_[layer * patches_ + k];
    }
  }
  return pulls;
}

}  // namespace echoform
