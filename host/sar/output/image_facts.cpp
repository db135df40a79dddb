#include "host/sar/output/image_facts.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <ctime>
#include <numeric>

#include "host/common/json.hpp"
#include "host/common/stored_settings.hpp"
#include "host/sar/plan/band.hpp"
#include "host/sar/plan/window.hpp"
#include "io/common/input_error.hpp"
#include "io/common/text.hpp"
#include "kernels/sar/factorised/normal_equations.hpp"

namespace echoform {
namespace {

Vec3d middle_place(const SarSettings& settings) {
  return {settings.grid.x(settings.grid.columns / 2), settings.grid.y(settings.grid.rows / 2), settings.z_m};
}

Vec3d antenna_of(const Pulse& pulse) { return 0.5 * (pulse.tx_pos_m + pulse.rx_pos_m); }

// By the powers of the time since `start_s`, over the pulses that the image uses.
std::vector<Vec3d> fit_path(const Capture& capture, const Acquisition& from, const SarJob& job,
                            double start_s) {
  const double first_s = from.times_s[job.numbers.front()] - start_s;
  const double half_s = (from.times_s[job.numbers.back()] - start_s - first_s) / 2;
  const auto u_of = [&](std::int32_t number) {
    return (from.times_s[number] - start_s - first_s) / half_s - 1;
  };
  const int terms = static_cast<int>(std::min<std::size_t>(6, job.numbers.size()));
  const Vec3d base_m = antenna_of(capture.pulses[job.numbers.front()]);
  std::array<double, 12> moments{};
  std::array<tree::TapValues, 3> sums{};
  for (const std::int32_t number : job.numbers) {
    const Vec3d place_m = antenna_of(capture.pulses[number]) - base_m;
    double power = 1;
    for (int i = 0; i < 2 * terms; ++i, power *= u_of(number)) {
      moments[i] += power;
      sums[0][i] += power * place_m.x, sums[1][i] += power * place_m.y, sums[2][i] += power * place_m.z;
    }
  }
  const tree::NormalEquations equations(terms, 1e-14, [&](int j, int k) { return moments[j + k]; });
  for (tree::TapValues& axis : sums) equations.solve(axis);

  // Horner's rule, on polynomials in the time itself.
  std::vector<Vec3d> path_m(terms);
  for (int i = terms - 1; i >= 0; --i) {
    for (int k = terms - 1; k >= 0; --k)
      path_m[k] = (-first_s / half_s - 1) * path_m[k] +
                  (k > 0 ? 1 / half_s * path_m[k - 1] : Vec3d{sums[0][i], sums[1][i], sums[2][i]});
  }
  path_m[0] = path_m[0] + base_m;
  return path_m;
}

// The whole seconds of a time in ISO 8601, and its fraction as written.
std::optional<std::pair<std::time_t, std::string>> parse_utc(const std::string& text) {
  std::tm parts{};
  const char* rest = strptime(text.c_str(), "%Y-%m-%dT%H:%M:%S", &parts);
  if (rest == nullptr) return std::nullopt;
  const std::string_view fraction(rest);
  return std::pair{timegm(&parts),
                   std::string(fraction.substr(0, fraction.find_first_not_of(".0123456789")))};
}

void describe_window(const std::string& name, io::sicd::Axis& axis) {
  const Window window(name);
  const auto parts = io::split(window.name(), ':');
  axis.window = parts[0] == "rect" ? "UNIFORM" : (parts[0] == "hann" ? "HANNING" : std::string(parts[0]));
  std::ranges::transform(axis.window, axis.window.begin(), [](unsigned char c) { return std::toupper(c); });
  if (parts[0] == "taylor")
    axis.window_parameters = {{"NBAR", std::string(parts[1])}, {"SLL", '-' + std::string(parts[2])}};
  if (parts.size() == 2)
    axis.window_parameters = {{parts[0] == "kaiser" ? "BETA" : "ALPHA", std::string(parts[1])}};
  const Taper taper = window.taper();
  for (int i = -64; i <= 64; ++i) axis.weights.push_back(taper.at(i / 64.0));
  constexpr double uniform_width_cells = 0.8858929413789046;
  axis.band_cycles_per_m = (taper.level ? uniform_width_cells : window.width_cells()) / axis.width_m;
}

}  // namespace

io::Metadata acquisition_metadata(const Capture& capture, const SarSettings& settings,
                                  const ImagePlan& plan) {
  if (!capture.acquisition || !capture.origin) return {};
  const Acquisition& from = *capture.acquisition;
  const io::LocalAxes earth(*capture.origin);
  const Vec3d point_m = MapFrame(capture, io::Crs::parse(settings.crs)).to_frame_m(middle_place(settings));
  const PixelSupport support = support_at(capture, settings, plan, point_m);
  const std::int64_t middle =
      support.empty() ? plan.job.numbers[plan.job.numbers.size() / 2] : std::llround(support.middle_pulse());
  const Vec3d antenna_m = antenna_of(capture.pulses[middle]);
  const Vec3d onwards_m = antenna_of(capture.pulses[std::min(middle + 8, std::ssize(capture.pulses) - 1)]) -
                          antenna_of(capture.pulses[std::max<std::int64_t>(middle - 8, 0)]);
  const io::sicd::ViewAngles view(earth.to_earth(point_m), earth.to_earth(antenna_m),
                                  earth.turn_to_earth(onwards_m));
  const auto band = band_cycles_per_m(capture, middle, plan.choice.middle().band_share);
  const auto [low, high] = std::minmax({std::abs(band[0]), std::abs(band[1])});
  Json fields{
      {"collector", from.collector},
      {"collection_start", from.start_utc},
      {"polarisation", from.tx_polarisation + from.rx_polarisation},
      {"band_hz",
       {std::round(low * capture.signal.speed_m_per_s), std::round(high * capture.signal.speed_m_per_s)}},
      {"look_side", view.left ? "left" : "right"},
      {"incidence_deg", 90 - view.grazing_deg},
      {"azimuth_deg", view.azimuth_deg}};
  if (!from.times_s.empty()) fields["aperture_time_s"] = from.times_s[middle];
  const Vec3d level_m{antenna_m.x - point_m.x, antenna_m.y - point_m.y, 0};
  if (!support.empty() && length(level_m) > 0) {
    const Vec3d along = 1 / length(level_m) * level_m;
    fields["range_resolution_m"] = support.width_m(along);
    fields["cross_range_resolution_m"] = support.width_m({along.y, -along.x, 0});
  }
  return to_metadata(fields);
}

void require_sicd_capture(const Capture& capture) {
  const auto require = [&](bool holds, const char* cause) {
    if (!holds)
      throw io::InputError(capture.name, fmt::format("cannot become a SICD, as {}: write a .tif", cause));
  };
  require(capture.origin && capture.acquisition, "it has no place on Earth");
  const Acquisition from = capture.acquisition.value_or(Acquisition{});
  require(!from.bistatic, "it is bistatic");
  require(!from.times_s.empty() && parse_utc(from.start_utc), "it does not say when each pulse was sent");
}

io::sicd::Description describe_sicd(const Capture& capture, const SarSettings& settings,
                                    const ImagePlan& plan, const SpectrumMap& spectrum) {
  const Grid& grid = settings.grid;
  const SarJob& job = plan.job;
  const MapFrame frame(capture, io::Crs::parse(settings.crs));
  const io::LocalAxes earth(capture.origin.value_or(GeodeticPoint{}));
  const Vec3d point_m = frame.to_frame_m(middle_place(settings));
  const PixelSupport support = support_at(capture, settings, plan, point_m);
  io::sicd::Description d{capture.acquisition.value_or(Acquisition{}),
                          "echoform " + std::string(version()),
                          {grid.columns, grid.rows},
                          earth.to_earth(point_m)};
  const std::vector<double>& times_s = d.acquisition.times_s;
  if (support.empty() || !(times_s[job.numbers.back()] > times_s[job.numbers.front()]))
    throw io::InputError(capture.name, "cannot become a SICD, as no aperture reaches the middle of the grid");

  // Polynomials in time need a start that is near the pulses, and before them.
  const double start_s = std::floor(times_s.front());
  if (const auto utc = parse_utc(d.acquisition.start_utc))
    d.acquisition.start_utc =
        fmt::format("{:%Y-%m-%dT%H:%M:%S}{}Z", fmt::gmtime(utc->first + std::llround(start_s)), utc->second);
  d.duration_s = times_s.back() - start_s;
  d.used_times_s = {times_s[job.numbers.front()] - start_s, times_s[job.numbers.back()] - start_s};
  d.path_m = fit_path(capture, d.acquisition, job, start_s);
  for (Vec3d& term : d.path_m) term = earth.turn_to_earth(term);
  d.path_m[0] = d.path_m[0] + earth.origin_m;
  d.band_hz = d.used_band_hz = support.band_hz();
  for (const std::int32_t number : job.numbers) {
    for (const double cycles_per_m : band_cycles_per_m(capture, number, 1)) {
      const double hz = std::abs(cycles_per_m) * capture.signal.speed_m_per_s;
      d.band_hz = {std::min(d.band_hz[0], hz), std::max(d.band_hz[1], hz)};
    }
  }

  const auto in_metres = [&](const PixelPolynomial& terms, double scale) {
    io::sicd::Polynomial turned = terms;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      for (std::size_t j = 0; j < terms.size(); ++j)
        turned[j][i] = scale * terms[i][j] / (std::pow(grid.x_spacing, i) * std::pow(grid.y_spacing, j));
    }
    return turned;
  };
  d.middle_time_s = in_metres(spectrum.middle_time_s, 1);
  d.middle_time_s[0][0] -= start_s;
  // The sign is that of the transform under which the spectrum lies at positive range frequencies.
  d.sign = spectrum.turns_per_row[0][0] > 0 ? -1 : 1;
  const auto [x_m, y_m] = frame.axes_m(middle_place(settings));
  for (const bool rows : {true, false}) {
    io::sicd::Axis& axis = d.axes[rows ? 0 : 1];
    const Vec3d along = rows ? -1 / length(y_m) * y_m : 1 / length(x_m) * x_m;
    axis = {earth.turn_to_earth(along), rows ? grid.y_spacing : grid.x_spacing, support.width_m(along)};
    axis.offset_cycles_per_m =
        in_metres(rows ? spectrum.turns_per_row : spectrum.turns_per_column, -d.sign / axis.spacing_m);
    std::swap(axis.centre_cycles_per_m, axis.offset_cycles_per_m[0][0]);
    describe_window(rows ? settings.range_window : settings.azimuth_window, axis);
    if (!(axis.band_cycles_per_m * axis.spacing_m <= 1)) {
      throw Error(fmt::format(
          "{}: a SICD must hold its whole spectrum, which needs pixels at most {:.3g} m apart {} range: "
          "give a smaller --spacing, or a coarser --resolution",
          capture.name, 1 / axis.band_cycles_per_m, rows ? "along" : "across"));
    }
  }
  return d;
}

}  // namespace echoform
