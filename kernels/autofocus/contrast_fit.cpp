#include "kernels/autofocus/contrast_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <numeric>

namespace echoform {
namespace {

using Values = std::vector<double>;

double inner(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_times(Values& sum, double factor, const Values& more) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * more[i];
}

struct Likelihood {
  double samples = 0, blocks = 0;
  double cost = 0;  // the contrast over all samples, negated
  Values gradient;
};

// A block spans two lines. It widens away from the middle, where the rough image is blurred anyway. Each pair
// of lines has its edges elsewhere, or the cost would ripple as the image moves.
std::vector<std::int64_t> block_edges(const RangeColumn& column, std::int64_t size, std::int64_t pair) {
  const double bins_per_cell = static_cast<double>(size) / static_cast<double>(column.count);
  const double growth = std::max(column.blur_per_cell, 0.05);
  const auto width = [&](double bin) {
    return 3 * bins_per_cell + growth * std::min(bin, static_cast<double>(size) - bin);
  };
  std::vector<std::int64_t> edges;
  for (double bin = std::fmod(0.618 * static_cast<double>(pair), 1) * width(0);
       bin < static_cast<double>(size) - bins_per_cell; bin += width(bin)) {
    edges.push_back(static_cast<std::int64_t>(bin));
  }
  if (edges.empty()) edges.push_back(0);
  edges.push_back(edges.front() + size);
  return edges;
}

Likelihood column_likelihood(const RangeColumn& column, const LayerTransform& transform,
                             const std::complex<float>* turns) {
  const std::int64_t size = transform.size();
  const auto count = static_cast<double>(column.count);
  // Without a floor, the far sidelobes of a lone point would count as much as the point.
  double floor = 1e-30;
  for (const std::complex<float> value : column.values)
    floor += 0.02 / column_lines * (value.real() * value.real() + value.imag() * value.imag());
  std::array<Spectrum32, 2> padded{Spectrum32(size), Spectrum32(size)};
  std::array<Spectrum32, 2> images = padded;
  Spectrum32 pulls(size);
  std::vector<float> powers(2 * size);  // twice over, for the block that wraps round
  Likelihood sum{count * column_lines, 0, 0, Values(column.count)};
  const double samples_per_bin = 2 * count / static_cast<double>(size);
  for (std::int64_t pair = 0; pair < column_lines / 2; ++pair) {
    for (int i = 0; i < 2; ++i) {
      transform.forward(std::span(column.values).subspan((2 * pair + i) * column.count, column.count), turns,
                        padded[i], images[i]);
    }
    const auto* a = reinterpret_cast<const float*>(images[0].data());
    const auto* b = reinterpret_cast<const float*>(images[1].data());
    for (std::int64_t i = 0; i < size; ++i) {
      powers[i] = powers[size + i] = (a[2 * i] * a[2 * i] + a[2 * i + 1] * a[2 * i + 1] +
                                      b[2 * i] * b[2 * i] + b[2 * i + 1] * b[2 * i + 1]) /
                                     2;
    }
    const std::vector<std::int64_t> edges = block_edges(column, size, pair);
    double total = 0;
    for (std::size_t block = 0; block + 1 < edges.size(); ++block) {
      const auto bins = static_cast<double>(edges[block + 1] - edges[block]);
      const double mean = std::reduce(&powers[edges[block]], powers.data() + edges[block + 1]) / bins + floor;
      total += mean * bins;
      sum.cost += samples_per_bin * bins * std::log(mean);
      ++sum.blocks;
      const auto weight = static_cast<float>(samples_per_bin / mean);
      for (Spectrum32& image : images) {
        for (std::int64_t i = edges[block]; i < std::min(edges[block + 1], size); ++i) image[i] *= weight;
        for (std::int64_t i = size; i < edges[block + 1]; ++i) image[i - size] *= weight;
      }
    }
    sum.cost -= 2 * count * std::log(total / static_cast<double>(size));
    for (int i = 0; i < 2; ++i) {
      transform.backward(images[i], pulls);
      for (std::int64_t n = 0; n < column.count; ++n)
        sum.gradient[n] += padded[i][n].real() * pulls[n].imag() - padded[i][n].imag() * pulls[n].real();
    }
  }
  return sum;
}

class Objective {
 public:
  Objective(std::span<const RangeColumn> columns, int threads)
      : columns_(columns),
        threads_(threads),
        transform_(std::ranges::max_element(columns, {}, &RangeColumn::count)->count) {}

  Likelihood operator()(std::span<const double> phases_rad) const {
    const auto turns = phasors_of(phases_rad);
    std::vector<Likelihood> each(columns_.size());
#pragma omp parallel for schedule(dynamic) num_threads(threads_)
    for (std::size_t k = 0; k < columns_.size(); ++k)
      each[k] = column_likelihood(columns_[k], transform_, &turns[columns_[k].first]);
    Likelihood all{.gradient = Values(phases_rad.size())};
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      all.samples += each[k].samples;
      all.blocks += each[k].blocks;
      all.cost += each[k].cost;
      for (std::int64_t n = 0; n < columns_[k].count; ++n)
        all.gradient[columns_[k].first + n] += each[k].gradient[n];
    }
    return all;
  }

 private:
  std::span<const RangeColumn> columns_;
  int threads_;
  LayerTransform transform_;
};

// A slow error moves power only a short way, so the cost feels it far less. This makes up for that.
Values favour_slow(const Values& gradient, double reach_layers) {
  Values sum = gradient;
  for (const auto& [share, gain] : {std::pair{1.0, 30.0}, {0.2, 4.0}}) {
    Values smooth = gradient;
    const double kept = std::exp(-1 / (share * reach_layers));
    double level = 0;
    for (double& value : smooth) value = level = kept * level + (1 - kept) * value;
    level = 0;
    for (std::size_t i = smooth.size(); i-- > 0;) smooth[i] = level = kept * level + (1 - kept) * smooth[i];
    add_times(sum, gain, smooth);
  }
  return sum;
}

struct PastStep {
  Values move, turn;  // of the phases, and of the gradient
};

// By limited-memory BFGS.
Values uphill_step(Values gradient, const std::deque<PastStep>& past, double reach_layers) {
  Values shares;
  for (const PastStep& step : past) {
    shares.push_back(inner(step.move, gradient) / inner(step.move, step.turn));
    add_times(gradient, -shares.back(), step.turn);
  }
  Values direction = favour_slow(gradient, reach_layers);
  const double scale =
      past.empty()
          ? 0.2 * std::sqrt(static_cast<double>(direction.size()) / inner(direction, direction))
          : inner(past[0].move, past[0].turn) / inner(past[0].turn, favour_slow(past[0].turn, reach_layers));
  for (double& value : direction) value *= scale;
  for (std::size_t i = past.size(); i-- > 0;)
    add_times(direction, shares[i] - inner(past[i].turn, direction) / inner(past[i].move, past[i].turn),
              past[i].move);
  return direction;
}

}  // namespace

Contrast measure_contrast(std::span<const RangeColumn> columns, std::span<const double> phases_rad,
                          int threads) {
  const Likelihood found = Objective(columns, threads)(phases_rad);
  return {-found.cost / found.samples, found.blocks / (2 * found.samples)};
}

void fit_contrast(std::span<const RangeColumn> columns, std::span<double> phases_rad, int threads,
                  const std::function<void()>& between_steps) {
  const Objective objective(columns, threads);
  const double reach_layers = static_cast<double>(usual_count(columns)) / 12;
  const auto layers = static_cast<double>(phases_rad.size());
  Values at(phases_rad.begin(), phases_rad.end());
  Likelihood here = objective(at);
  std::deque<PastStep> past;  // the latest first
  for (int step = 0, small_steps = 0; step < 60 && small_steps < 3; ++step) {
    const Values uphill = uphill_step(here.gradient, past, reach_layers);
    const double rms_rad = std::sqrt(inner(uphill, uphill) / layers);
    if (!(rms_rad > 0)) break;
    double length = std::min(1.0, 1 / rms_rad);
    Values next;
    Likelihood there;
    for (int tries = 0; tries == 0 || (there.cost >= here.cost && tries < 5); ++tries) {
      add_times(next = at, -(length /= tries == 0 ? 1 : 3), uphill);
      there = objective(next);
    }
    if (!(there.cost < here.cost)) break;
    PastStep taken{next, there.gradient};
    add_times(taken.move, -1, at);
    add_times(taken.turn, -1, here.gradient);
    if (inner(taken.move, taken.turn) > 0) past.push_front(std::move(taken));
    if (past.size() > 12) past.pop_back();
    small_steps = length * rms_rad < 0.015 ? small_steps + 1 : 0;
    at = std::move(next);
    here = std::move(there);
    between_steps();
  }
  std::ranges::copy(at, phases_rad.begin());
}

}  // namespace echoform
