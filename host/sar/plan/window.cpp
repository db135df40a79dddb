#include "host/sar/plan/window.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "echoform/error.hpp"
#include "io/common/text.hpp"

namespace echoform {
namespace {

using std::numbers::pi;

struct Parameter {
  const char* meaning;
  double low, high, fallback;
};

struct Kind {
  std::vector<double> cosines;
  std::vector<Parameter> parameters;
};

const std::map<std::string, Kind>& kinds() {
  static const std::map<std::string, Kind> table{
      {"rect", {{1}, {}}},
      {"hann", {{0.5, 0.5}, {}}},
      {"hamming", {{0.54, 0.46}, {}}},
      {"blackman", {{0.42, 0.5, 0.08}, {}}},
      {"blackmanharris", {{0.35875, 0.48829, 0.14128, 0.01168}, {}}},
      {"nuttall", {{0.3635819, 0.4891775, 0.1365995, 0.0106411}, {}}},
      {"bartlett", {}},
      {"tukey", {{}, {{"the tapered share", 0, 1, 0.25}}}},
      {"kaiser", {{}, {{"beta", 0, 100, 6}}}},
      {"taylor", {{}, {{"NBAR", 1, 100, 4}, {"the sidelobe level in dB", 13, 200, 35}}}},
  };
  return table;
}

std::vector<double> taylor_cosines(int nbar, double sidelobe_db) {
  const double a = std::acosh(std::pow(10, sidelobe_db / 20)) / pi;
  const double dilation = nbar * nbar / (a * a + (nbar - 0.5) * (nbar - 0.5));
  std::vector<double> cosines{1};
  for (int m = 1; m < nbar; ++m) {
    double weight = m % 2 == 1 ? 1 : -1;
    for (int i = 1; i < nbar; ++i) {
      weight *= 1 - m * m / (dilation * (a * a + (i - 0.5) * (i - 0.5)));
      if (i != m) weight /= 1 - static_cast<double>(m * m) / (i * i);
    }
    cosines.push_back(weight);
  }
  const double peak = std::accumulate(cosines.begin(), cosines.end(), 0.0);
  for (double& weight : cosines) weight /= peak;
  return cosines;
}

}  // namespace

Window::Window(std::string_view text) try {
  const auto words = io::split(text, ':');
  kind_ = io::lower_case(io::trim(words.front()));
  if (kind_ == "none" || kind_ == "boxcar") kind_ = "rect";
  if (kind_ == "hanning") kind_ = "hann";
  const auto kind = kinds().find(kind_);
  if (kind == kinds().end()) {
    throw io::ValueError(
        "use rect, hann, hamming, blackman, blackmanharris, nuttall, bartlett, tukey:A, kaiser:B or "
        "taylor:NBAR:DB");
  }
  const auto& parameters = kind->second.parameters;
  if (words.size() > parameters.size() + 1) throw io::ValueError("too many parameters");

  name_ = kind_;
  std::vector<double> values;
  for (const Parameter& parameter : parameters) {
    const std::size_t word = values.size() + 1;
    double value = word < words.size() ? io::parse_number(words[word]) : parameter.fallback;
    if (word == 2) value = std::abs(value);  // sidelobe levels are written with either sign
    if (value < parameter.low || value > parameter.high) {
      throw io::ValueError(
          fmt::format("{} must be from {} to {}", parameter.meaning, parameter.low, parameter.high));
    }
    name_ += fmt::format(":{}", values.emplace_back(value));
  }
  parameter_ = values.empty() ? 0 : values[0];
  cosines_ = kind->second.cosines;
  if (kind_ == "taylor") {
    if (parameter_ != std::floor(parameter_)) throw io::ValueError("NBAR must be a whole number");
    cosines_ = taylor_cosines(static_cast<int>(parameter_), values[1]);
  }
} catch (const io::ValueError& fault) {
  throw UsageError(fmt::format("window {}: {}", io::excerpt(text), fault.what()));
}

double Window::at(double from_centre) const {
  if (kind_ == "bartlett") return 1 - from_centre;
  if (kind_ == "tukey") {
    return 1 - from_centre >= parameter_ ? 1 : 0.5 - 0.5 * std::cos(pi * (1 - from_centre) / parameter_);
  }
  if (kind_ == "kaiser") {
    return std::cyl_bessel_i(0.0, parameter_ * std::sqrt(1 - from_centre * from_centre)) /
           std::cyl_bessel_i(0.0, parameter_);
  }
  const double angle = pi * from_centre;
  double sum = 0;
  for (std::size_t m = 0; m < cosines_.size(); ++m)
    sum += cosines_[m] * std::cos(static_cast<double>(m) * angle);
  return sum;
}

std::vector<double> Window::weights(std::int64_t count) const {
  std::vector<double> values(count, 1.0);
  if (count == 1) return values;
  for (std::int64_t n = 0; n < count; ++n) {
    values[n] =
        at(static_cast<double>(std::abs(2 * n - count)) / static_cast<double>(count + extra_samples()));
  }
  return values;
}

std::vector<double> Window::sketch(std::int64_t count, std::int64_t most) const {
  if (count <= most) return weights(count);
  const double reach = static_cast<double>(count) / static_cast<double>(count + extra_samples());
  std::vector<double> values(most);
  for (std::int64_t n = 0; n < most; ++n)
    values[n] = at(reach * static_cast<double>(std::abs(2 * n + 1 - most)) / static_cast<double>(most));
  return values;
}

double Window::width_cells() const {
  constexpr int steps = 256;
  std::vector<double> half(steps);
  for (int i = 0; i < steps; ++i) half[i] = at((i + 0.5) / steps);
  const auto response = [&](double width) {
    double sum = 0;
    for (int i = 0; i < steps; ++i) sum += half[i] * std::cos(pi / 2 * width * (i + 0.5) / steps);
    return sum;
  };
  double width = 0;
  for (int halvings = 0; halvings < 16; ++halvings) {
    const double wider = width + std::ldexp(4, -halvings);
    if (response(wider) > response(0) / std::numbers::sqrt2) width = wider;
  }
  return width;
}

Taper Window::taper() const {
  Taper taper{{}, static_cast<float>(extra_samples()), kind_ == "rect"};
  for (int step = 0; step <= taper_steps; ++step) {
    const double value = at(1.0 * step / taper_steps);
    const double next = at(std::min(1.0, (step + 1.0) / taper_steps));
    taper.steps.push_back({static_cast<float>(value), static_cast<float>(next - value)});
  }
  return taper;
}

std::vector<double> Window::range_weights(const Signal& signal, bool cut) const {
  const std::int64_t count = signal.samples_per_pulse;
  if (signal.kind != SampleKind::range_line_complex64 || (kind_ == "rect" && !cut)) return weights(count);
  const std::int64_t band =
      std::max<std::int64_t>(1, std::llround(signal.band_fraction * static_cast<double>(count)));
  const std::vector<double> taper = weights(band);
  std::vector<double> by_bin(count, 0.0);
  for (std::int64_t n = 0; n < band; ++n) by_bin[(n - band / 2 + count) % count] = taper[n];
  return by_bin;
}

}  // namespace echoform
