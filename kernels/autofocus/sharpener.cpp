#include "kernels/autofocus/sharpener.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/vectors.hpp"
#include "kernels/sar/surface.hpp"

namespace echoform {
namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

// Patches tell a shift across the line of sight only by how their angles differ. This much weight, beside
// theirs, holds it near zero where they cannot.
constexpr double sideways_restraint = 1e-4;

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
    const double determinant = dot(a, cross(b, c));
    if (!(determinant > 0)) return {};
    return 1 / determinant * (right.x * cross(b, c) + right.y * cross(c, a) + right.z * cross(a, b));
  }
};

// Each becomes the sum of those within `reach` places of it, `stride` apart.
void sum_neighbours(std::vector<std::complex<double>>& values, std::int64_t stride, std::int64_t reach) {
  const std::int64_t count = std::ssize(values);
  std::vector<std::complex<double>> before(count + stride);
  for (std::int64_t i = 0; i < count; ++i) before[i + stride] = before[i] + values[i];
  for (std::int64_t i = 0; i < count; ++i) {
    values[i] = before[std::min(i + (reach + 1) * stride, count + i % stride)] -
                before[std::max(i - reach * stride, i % stride)];
  }
}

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
      terms_(phasors_.size()),
      image_(patches),
      weights_(patches) {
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
  // A patch on a far brighter line must not decide alone.
  for (std::int64_t k = 0; k < patches; ++k) {
    double power = 1e-30;
    for (std::int64_t layer = 0; layer < count_; ++layer)
      power += std::pow(peaks[layer * patches + k] / std::max(largest, 1e-35F), 2);
    votes_.push_back(static_cast<float>(1 / std::max(power / static_cast<double>(count_), 1e-4)));
  }
  scale_ = largest > 1e-35F ? 1 / largest : 0;
}

std::vector<double> Sharpener::find_phases_rad(std::span<const double> start_rad) {
  std::vector<double> phases_rad(count_, unknown);
  for (std::int64_t i = 0; i < std::ssize(phasors_); ++i)
    phasors_[i] = std::polar(1.0, start_rad[i / patches_]);
  const Rule rule = [&](std::int64_t layer, std::span<const Phasor> pulls, std::span<Phasor> phasors) {
    const Phasor pull = std::accumulate(pulls.begin(), pulls.end(), Phasor());
    if (pull == 0.0) return;
    phases_rad[layer] = std::arg(pull * std::polar(1.0, -start_rad[layer]));
    std::ranges::fill(phasors, pull / std::abs(pull));
  };
  // f(p) = p^2 comes first, as it locks on to bright points in a heavy blur. Then f(p) = p ln p, the entropy.
  for (const auto& [by_entropy, most_rounds] : {std::pair{false, 2}, {true, 4}}) {
    for (int round = 0, sweeps = 0; round < most_rounds && sweeps != 1; ++round) {
      choose_pixels();
      for (sweeps = 1; sweep(by_entropy, rule) > (by_entropy ? 0.003 : 0.02) && sweeps < 8;) ++sweeps;
    }
  }
  return phases_rad;
}

// Along the line of sight, each layer finds its own shift. Across it, the patches' small differences would be
// drowned by echoes from elsewhere in the scene, so they are first averaged over neighbouring layers.
std::vector<Vec3d> Sharpener::find_shifts_m(std::span<const Vec3d> slopes_rad_per_m,
                                            std::span<const double> start_rad) {
  std::vector<Vec3d> shifts_m(count_, {unknown, unknown, unknown});
  std::vector<Vec3d> sights(count_);  // the mean slope
  std::vector<Phasor> misses(phasors_.size());
  const Rule rule = [&](std::int64_t layer, std::span<const Phasor> pulls, std::span<Phasor> phasors) {
    const auto slopes = slopes_rad_per_m.subspan(layer * patches_, patches_);
    Vec3d& shift_m = shifts_m[layer];
    Vec3d& sight = sights[layer];
    if (std::isnan(shift_m.x)) {
      double total = 0;
      for (std::int64_t k = 0; k < patches_; ++k)
        total += std::abs(pulls[k]), sight = sight + std::abs(pulls[k]) * slopes[k];
      if (!(length(sight) > 0) || std::isnan(start_rad[layer])) return;
      sight = 1 / total * sight;
      shift_m = start_rad[layer] / dot(sight, sight) * sight;
    }
    Phasor miss = 0;
    for (std::int64_t k = 0; k < patches_; ++k) miss += pulls[k] * std::polar(1.0, -dot(slopes[k], shift_m));
    shift_m = shift_m + std::arg(miss) / dot(sight, sight) * sight;
    for (std::int64_t k = 0; k < patches_; ++k) {
      phasors[k] = std::polar(1.0, dot(slopes[k], shift_m));
      misses[layer * patches_ + k] = pulls[k] * std::conj(phasors[k]);
    }
  };
  constexpr int sideways_steps = 12;
  for (int done = 0; done < sideways_steps; ++done) {
    if (done % 6 == 0) choose_pixels();
    sweep(true, rule);
    std::vector<Phasor> smooth = misses;
    for (int pass = 0; pass < 2; ++pass) sum_neighbours(smooth, patches_, count_ / 64);
    for (std::int64_t layer = 0; layer < count_; ++layer) {
      if (std::isnan(shifts_m[layer].x)) continue;
      NormalEquations step;
      double total = 0;
      for (std::int64_t i = layer * patches_; i < (layer + 1) * patches_; ++i) {
        step.add(slopes_rad_per_m[i], std::sin(std::arg(smooth[i])), std::abs(smooth[i]));
        total += std::abs(smooth[i]);
      }
      for (const Vec3d axis : {Vec3d{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}) {
        const Vec3d sideways = cross(sights[layer], axis);
        step.add(sideways, -dot(sideways, shifts_m[layer]), sideways_restraint * total);
      }
      shifts_m[layer] = shifts_m[layer] + step.solve();
    }
  }
  sweep(true, rule);
  return shifts_m;
}

void Sharpener::choose_pixels() {
  const std::int64_t area = side_ * side_;
  std::vector<float> powers(patches_ * area);
#pragma omp parallel for schedule(dynamic) num_threads(threads_)
  for (std::int64_t k = 0; k < patches_; ++k) {
    const auto row_of = [&](std::int64_t layer, std::int64_t row) {
      return values_ + ((row * count_ + layer) * patches_ + k) * 2 * side_;
    };
    std::vector<float> whole(2 * area);
    for (std::int64_t row = 0; row < side_; ++row) {
      float* sum = &whole[2 * side_ * row];
      for (std::int64_t layer = 0; layer < count_; ++layer) {
        if (!lit_[layer * patches_ + k]) continue;
        const auto re = static_cast<float>(phasors_[layer * patches_ + k].real()) * scale_;
        const auto im = static_cast<float>(phasors_[layer * patches_ + k].imag()) * scale_;
        const float* b = row_of(layer, row);
#pragma omp simd
        for (std::int64_t i = 0; i < 2 * side_; i += 2) {
          sum[i] += re * b[i] - im * b[i + 1];
          sum[i + 1] += re * b[i + 1] + im * b[i];
        }
      }
    }
    float* power = &powers[k * area];
    for (std::int64_t i = 0; i < area; ++i)
      power[i] = whole[2 * i] * whole[2 * i] + whole[2 * i + 1] * whole[2 * i + 1];
    std::vector<std::int64_t> order(area);
    std::iota(order.begin(), order.end(), 0);
    std::nth_element(order.begin(), order.begin() + chosen_count, order.end(),
                     [&](auto a, auto b) { return power[a] > power[b]; });
    std::sort(order.begin(), order.begin() + chosen_count);

    std::array<std::int64_t, chosen_count> offsets{};
    for (int i = 0; i < chosen_count; ++i) {
      offsets[i] = row_of(0, order[i] / side_) + 2 * (order[i] % side_) - row_of(0, 0);
      image_[k].re[i] = whole[2 * order[i]];
      image_[k].im[i] = whole[2 * order[i] + 1];
    }
    for (std::int64_t layer = 0; layer < count_; ++layer) {
      const float* b = row_of(layer, 0);
      Pixels& term = terms_[layer * patches_ + k];
      for (int i = 0; lit_[layer * patches_ + k] && i < chosen_count; ++i) {
        term.re[i] = b[offsets[i]] * scale_;
        term.im[i] = b[offsets[i] + 1] * scale_;
      }
    }
  }
  // Energy that leaves these pixels falls on the background, so that is where the entropy's weights start
  // from.
  const auto median = powers.begin() + std::ssize(powers) / 2;
  std::ranges::nth_element(powers, median);
  background_power_ = std::max({*median, 1e-9F * std::ranges::max(powers), 1e-30F});
}

double Sharpener::sweep(bool by_entropy, const Rule& rule) {
  constexpr std::int64_t weighings = 16;
  double moved = 0;
  double pulled = 0;
  for (std::int64_t first = 0; first < std::min(weighings, count_); ++first) {
    weigh(by_entropy);
    for (std::int64_t layer = first; layer < count_; layer += weighings) {
      const std::span phasors = std::span(phasors_).subspan(layer * patches_, patches_);
      const std::vector before(phasors.begin(), phasors.end());
      const std::vector<Phasor> pulls = pulls_on(layer);
      rule(layer, pulls, phasors);
      for (std::int64_t k = 0; k < patches_; ++k) {
        if (!lit_[layer * patches_ + k]) continue;
        const std::complex<float> change(phasors[k] - before[k]);
        const Pixels& b = terms_[layer * patches_ + k];
        Pixels& sum = image_[k];
#pragma omp simd
        for (int i = 0; i < chosen_count; ++i) {
          sum.re[i] += change.real() * b.re[i] - change.imag() * b.im[i];
          sum.im[i] += change.real() * b.im[i] + change.imag() * b.re[i];
        }
        pulled += std::sqrt(std::norm(pulls[k]));
        moved += std::sqrt(std::norm(pulls[k])) * std::norm(change);
      }
    }
  }
  between_sweeps_();
  return moved > 0 ? std::sqrt(moved / pulled) : 0;
}

void Sharpener::weigh(bool by_entropy) {
  for (std::int64_t k = 0; k < patches_; ++k) {
    for (int i = 0; i < chosen_count; ++i) {
      const float level =
          (image_[k].re[i] * image_[k].re[i] + image_[k].im[i] * image_[k].im[i]) / background_power_;
      weights_[k][i] = votes_[k] * (by_entropy ? std::log(1 + level) : level * votes_[k]);
    }
  }
}

std::vector<Sharpener::Phasor> Sharpener::pulls_on(std::int64_t layer) const {
  std::vector<Phasor> pulls(patches_);
  for (std::int64_t k = 0; k < patches_; ++k) {
    if (!lit_[layer * patches_ + k]) continue;
    const Pixels& b = terms_[layer * patches_ + k];
    const Pixels& sum = image_[k];
    const float* weights = weights_[k].data();
    float re = 0;
    float im = 0;
    float own = 0;
#pragma omp simd reduction(+ : re, im, own)
    for (int i = 0; i < chosen_count; ++i) {
      re += weights[i] * (sum.re[i] * b.re[i] + sum.im[i] * b.im[i]);
      im += weights[i] * (sum.im[i] * b.re[i] - sum.re[i] * b.im[i]);
      own += weights[i] * (b.re[i] * b.re[i] + b.im[i] * b.im[i]);
    }
    pulls[k] = Phasor(re, im) - double{own} * phasors_[layer * patches_ + k];
  }
  return pulls;
}

}  // namespace echoform
