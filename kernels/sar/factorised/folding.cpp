#include "kernels/sar/factorised/folding.hpp"

#include <memory>
#include <numbers>

#include "base/clones.hpp"
#include "kernels/sar/factorised/branch.hpp"

namespace echoform::tree {
namespace {

// With more nodes than this for each pulse, a level costs more than it saves.
constexpr double most_node_share = 0.6;

// A sample is a tile, a pixel in it and a frequency. The first few are the extremes of all three.
constexpr int sample_count = 96;
constexpr int extreme_count = 16;
using SampleValues = std::array<double, sample_count>;

struct Samples {
  std::array<SampleValues, 3> centre_m, offset_m;
  SampleValues turns_per_m, turns_per_pulse;
};

Samples choose_samples(const FoldingTask& task) {
  const Vec3d room_m = task.region.half_size_m() - task.half_size_m;
  const double carrier = task.pulses.front().turns_per_m;
  Samples samples{};
  for (int i = 0; i < sample_count; ++i) {
    // Multiples of irrationals cover evenly, and the sine crowds them to the edges, where errors grow.
    const auto place = [&](int prime, int signs) {
      if (i < extreme_count) return (signs >> i & 1) == 0 ? 1.0 : -1.0;
      return std::sin(std::numbers::pi * std::remainder(i * std::sqrt(prime), 1));
    };
    const Vec3d centre_m = task.region.centre_m() + Vec3d{place(2, 0xF0F0) * std::max(room_m.x, 0.0),
                                                          place(3, 0xFF00) * std::max(room_m.y, 0.0),
                                                          place(5, 0x0FF0) * std::max(room_m.z, 0.0)};
    const Vec3d offset_m{place(7, 0) * task.half_size_m.x, place(11, 0xAAAA) * task.half_size_m.y,
                         place(13, 0xCCCC) * task.half_size_m.z};
    int axis = 0;
    for (const auto member : {&Vec3d::x, &Vec3d::y, &Vec3d::z}) {
      samples.centre_m[axis][i] = centre_m.*member;
      samples.offset_m[axis++][i] = offset_m.*member;
    }
    samples.turns_per_m[i] = carrier + std::copysign(task.band_turns_per_m, carrier) * place(17, 0);
    samples.turns_per_pulse[i] = task.window_turns_per_pulse * place(19, 0x6996);
  }
  return samples;
}

// One pulse at all samples.
struct Echoes {
  std::array<float, 2 * std::size_t{sample_count}> values;  // the real parts, then the imaginary
  std::array<double, extreme_count> extreme_turns;
};

ECHOFORM_CLONED void sample_echoes(const Samples& samples, const ProfilePulse& pulse, Echoes& echoes) {
  SampleValues turns;
  for (int i = 0; i < sample_count; ++i) turns[i] = samples.turns_per_pulse[i] * pulse.number;
  const int antennas = dot(pulse.half_baseline_m, pulse.half_baseline_m) > 0 ? 2 : 1;
  for (int antenna = 0; antenna < antennas; ++antenna) {
    const Vec3d from_m = pulse.antenna_m + (2.0 * antenna - 1) * pulse.half_baseline_m;
#pragma omp simd
    for (int i = 0; i < sample_count; ++i) {
      const double x = samples.centre_m[0][i] - from_m.x;
      const double y = samples.centre_m[1][i] - from_m.y;
      const double z = samples.centre_m[2][i] - from_m.z;
      const double px = x + samples.offset_m[0][i];
      const double py = y + samples.offset_m[1][i];
      const double pz = z + samples.offset_m[2][i];
      turns[i] += 2.0 / antennas * samples.turns_per_m[i] *
                  (std::sqrt(px * px + py * py + pz * pz) - std::sqrt(x * x + y * y + z * z));
    }
  }
  std::copy_n(turns.begin(), extreme_count, echoes.extreme_turns.begin());
#pragma omp simd
  for (int i = 0; i < sample_count; ++i) {
    // A series for an eighth of the angle, which is then doubled three times.
    constexpr double rounder = 0x1.8p52;
    const double a = (turns[i] - ((turns[i] + rounder) - rounder)) * (two_pi / 8);
    const double s = a * a;
    double re = 1 - s * (1.0 / 2 - s * (1.0 / 24 - s * (1.0 / 720 - s * (1.0 / 40320))));
    double im = a * (1 - s * (1.0 / 6 - s * (1.0 / 120 - s * (1.0 / 5040))));
    const double re2 = re * re - im * im;
    const double im2 = 2 * re * im;
    re = re2 * re2 - im2 * im2;
    im = 2 * re2 * im2;
    echoes.values[i] = static_cast<float>(re * re - im * im);
    echoes.values[sample_count + i] = static_cast<float>(2 * re * im);
  }
}

ECHOFORM_CLONED double mean_product(const Echoes& a, const Echoes& b) {
  constexpr std::size_t width = 16;  // sums side by side, which hides their latency
  std::array<double, width> sums{};
  for (std::size_t first = 0; first < a.values.size(); first += width) {
#pragma omp simd
    for (std::size_t i = 0; i < width; ++i) sums[i] += double{a.values[first + i]} * b.values[first + i];
  }
  for (std::size_t i = 0; i < width / 2; ++i) sums[i] += sums[i + width / 2];
  return ((sums[0] + sums[1]) + (sums[2] + sums[3]) + ((sums[4] + sums[5]) + (sums[6] + sums[7]))) /
         sample_count;
}

class Folder {
 public:
  explicit Folder(const FoldingTask& task)
      : task_(task),
        count_(static_cast<std::int32_t>(task.pulses.size())),
        echoes_(std::make_unique_for_overwrite<Echoes[]>(count_)) {
    const Samples samples = choose_samples(task);
#pragma omp parallel for num_threads(task.threads)
    for (std::int32_t n = 0; n < count_; ++n) sample_echoes(samples, task.pulses[n], echoes_[n]);
  }

  // The taps and nodes that cost least, of those that suit most pulses.
  [[nodiscard]] std::optional<Folding> choose() const {
    std::optional<Folding> best;
    double least_cost = 0;
    int most_taps = max_taps;
    for (double step_turns = 0.36; step_turns > 0.02 && most_taps >= 8; step_turns *= 0.9) {
      Folding trial{.nodes = space_nodes(step_turns)};
      if (too_many(trial.nodes)) break;
      // A tap costs far less than a node, which the next level or the direct kernel must take in.
      const auto cost = [&](int taps) { return static_cast<double>(trial.nodes.size()) * (40 + taps); };
      if (best && cost(8) >= least_cost) break;
      for (; most_taps >= 8; most_taps -= 4) {
        trial.taps = std::min(most_taps, static_cast<int>(trial.nodes.size()));
        if (!mostly_fits(trial)) break;
        if (!best || cost(most_taps) < least_cost) best = trial, least_cost = cost(most_taps);
      }
    }
    return best;
  }

  // Fits every pulse. Between two nodes, the worst that is off by too much joins them, until none is.
  [[nodiscard]] bool complete(Folding& folding) const {
    folding.first_nodes.resize(count_);
    folding.weights.resize(std::size_t{1} * count_ * folding.taps);
    std::vector<std::array<std::int32_t, 2>> fitted_on(count_, {-1, -1});  // each gap's outer nodes
    for (;;) {
      std::vector<std::int32_t>& nodes = folding.nodes;
      const auto gaps = static_cast<std::int32_t>(nodes.size());
      std::vector<std::int32_t> misfits(gaps, -1);
#pragma omp parallel for schedule(dynamic, 4) num_threads(task_.threads)
      for (std::int32_t gap = 0; gap < gaps; ++gap) {
        const std::int32_t first = first_node(folding, gap);
        std::fill(folding.first_nodes.begin() + nodes[gap], folding.first_nodes.begin() + end_of(nodes, gap),
                  first);
        const std::array outer{nodes[first], nodes[first + folding.taps - 1]};
        if (fitted_on[nodes[gap]] == outer) continue;
        misfits[gap] = fit_gap(folding, gap, 1, folding.weights.data());
        if (misfits[gap] < 0) fitted_on[nodes[gap]] = outer;
      }
      std::erase(misfits, -1);
      if (misfits.empty()) return true;
      nodes.insert(nodes.end(), misfits.begin(), misfits.end());
      std::inplace_merge(nodes.begin(), nodes.begin() + gaps, nodes.end());
      if (too_many(nodes)) return false;
    }
  }

 private:
  [[nodiscard]] bool too_many(const std::vector<std::int32_t>& nodes) const {
    return static_cast<double>(nodes.size()) > most_node_share * count_;
  }

  // A gap is a node and the pulses before the next.
  [[nodiscard]] std::int32_t end_of(const std::vector<std::int32_t>& nodes, std::int32_t gap) const {
    return gap + 1 < std::ssize(nodes) ? nodes[gap + 1] : count_;
  }

  static std::int32_t first_node(const Folding& folding, std::int32_t gap) {
    return std::clamp(gap + 1 - folding.taps / 2, 0, static_cast<int>(folding.nodes.size()) - folding.taps);
  }

  // The first and the last pulse, and between them one wherever the phase has moved on by a step.
  [[nodiscard]] std::vector<std::int32_t> space_nodes(double step_turns) const {
    std::vector<std::int32_t> nodes{0};
    double carried = 0;  // the last node's overshoot, which keeps the mean step where pulses are few
    for (std::int32_t n = 1; n < count_; ++n) {
      double moved = 0;
      for (int i = 0; i < extreme_count; ++i)
        moved =
            std::max(moved, std::abs(echoes_[n].extreme_turns[i] - echoes_[nodes.back()].extreme_turns[i]));
      if (moved + carried < step_turns && n + 1 < count_) continue;
      carried = std::min(moved + carried - step_turns, step_turns / 2);
      nodes.push_back(n);
    }
    return nodes;
  }

  [[nodiscard]] bool mostly_fits(const Folding& folding) const {
    // The gaps at the ends have nodes on one side only, and are left to complete().
    const auto gaps = static_cast<std::int32_t>(folding.nodes.size()) - 1;
    const std::int32_t skipped = std::min(folding.taps, gaps) / 2 - (gaps % 2 == 0 && gaps <= folding.taps);
    const std::int32_t inner = gaps - 2 * skipped;
    const std::int32_t trials = std::min(inner, 12);
    int misses = 0;
    for (std::int32_t trial = 0; trial < trials; ++trial) {
      const std::int32_t gap = skipped + (2 * trial + 1) * inner / (2 * trials);
      const std::int32_t step = std::max((folding.nodes[gap + 1] - folding.nodes[gap]) / 4, 1);
      if (fit_gap(folding, gap, step, nullptr) >= 0 && ++misses > trials / 6) return false;
    }
    return true;
  }

  // Fits every so many pulses of a gap. Returns the worst that is off by too much, or -1.
  std::int32_t fit_gap(const Folding& folding, std::int32_t gap, std::int32_t step, float* weights) const {
    const int taps = folding.taps;
    const std::int32_t* nodes = &folding.nodes[first_node(folding, gap)];
    const std::int32_t own = folding.nodes[gap];
    for (int k = 0; weights != nullptr && k < taps; ++k)
      weights[std::int64_t{own} * taps + k] = nodes[k] == own ? 1 : 0;
    if (own + 1 == end_of(folding.nodes, gap)) return -1;

    // Large weights would magnify the errors of the levels below, so they have a price.
    double most_error = task_.tolerance * task_.tolerance;
    const NormalEquations equations(taps, most_error / 8, [&](int j, int k) {
      return mean_product(echoes_[nodes[j]], echoes_[nodes[k]]);
    });
    std::int32_t worst = -1;
    for (std::int32_t n = own + step; n < end_of(folding.nodes, gap); n += step) {
      TapValues values;
      for (int k = 0; k < taps; ++k) values[k] = mean_product(echoes_[n], echoes_[nodes[k]]);
      const double error = mean_product(echoes_[n], echoes_[n]) - equations.solve(values);
      if (!(error <= most_error)) most_error = error, worst = n;
      for (int k = 0; weights != nullptr && k < taps; ++k)
        weights[std::int64_t{n} * taps + k] = static_cast<float>(values[k]);
    }
    return worst;
  }

  const FoldingTask& task_;
  std::int32_t count_;
  std::unique_ptr<Echoes[]> echoes_;
};

}  // namespace

std::optional<Folding> plan_folding(const FoldingTask& task) {
  const Folder folder(task);
  std::optional<Folding> folding = folder.choose();
  if (!folding || !folder.complete(*folding)) return std::nullopt;
  return folding;
}

}  // namespace echoform::tree
