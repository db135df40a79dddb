#include "host/sar/plan/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/sar/plan/grid_choice.hpp"
#include "host/sar/plan/like_raster.hpp"
#include "host/sar/plan/pulse_choice.hpp"
#include "host/sar/plan/window.hpp"
#include "io/raster/crs.hpp"

namespace echoform {
namespace {

constexpr std::int64_t max_looks = 1024;

void require(bool holds, const char* message) {
  if (!holds) throw UsageError(message);
}

bool is_coordinate(double value_m) { return std::abs(value_m) <= max_coordinate_m; }

}  // namespace

void check_options(const SarOptions& options) {
  if (const auto& r = options.region) {
    require(std::ranges::all_of(std::array{r->x_min, r->y_min, r->x_max, r->y_max}, is_coordinate),
            "--region: each coordinate must be a number within 1e10");
  }
  require(!(options.size && options.spacing_m), "give --size or --spacing, not both");
  require(!options.size || (options.size->columns > 0 && options.size->rows > 0),
          "--size must be at least 1x1");
  for (const std::optional<double>& spacing_m : {options.spacing_m, options.y_spacing_m})
    require(!spacing_m || (*spacing_m > 0 && is_coordinate(*spacing_m)),
            "--spacing must be a number above 0");
  require(!options.y_spacing_m || options.spacing_m, "y_spacing_m needs spacing_m, which is that along x");
  require(options.like.empty() || !(options.region || options.size || options.spacing_m),
          "--like gives the whole grid, so it cannot take --region, --size or --spacing");
  require(is_coordinate(options.z_m.value_or(0)), "--z must be a number within 1e10");
  require(!options.z_m || options.dem.empty(), "give --z or --dem, not both");
  require(std::abs(options.geoid_offset_m) <= 1e4, "--geoid-offset must be a number within 1e4");
  require(options.geoid_offset_m == 0 || !options.dem.empty(),
          "--geoid-offset needs --dem; add it to --z yourself");
  require(options.geoid.empty() || !options.dem.empty(),
          "--geoid needs --dem; add its height to --z yourself");
  require(options.geoid.empty() || options.geoid_offset_m == 0, "give --geoid or --geoid-offset, not both");
  require(!options.phase_sign || *options.phase_sign == 1 || *options.phase_sign == -1,
          "--phase-sign must be +1 or -1");
  if (const auto& range = options.pulses) {
    require(range->first >= 0 && range->last.value_or(range->first) >= range->first,
            "--pulses: FIRST must be from 0 to LAST");
  }
  require(options.save_corrections.empty() || options.autofocus, "--save-corrections needs --autofocus");
  const auto [fewest_looks, most_looks] = std::minmax(options.looks.columns, options.looks.rows);
  require(fewest_looks >= 1 && most_looks <= max_looks, "--looks must be from 1 to 1024");
  require(most_looks == 1 || options.product != SarProduct::complex,
          "--looks averages power, so it needs --product amplitude or db");
  require(!options.resolution_m || (*options.resolution_m >= 1e-6 && *options.resolution_m <= 1e6),
          "--resolution must be a number of metres above 0");
  require(options.sub_apertures >= 0 && options.sub_apertures <= max_sub_apertures,
          "--sub-apertures must be from 1 to 10000, or all");
  if (options.sub_apertures != 1) {
    require(options.resolution_m.has_value(), "--sub-apertures needs --resolution, which sets their length");
    require(options.product != SarProduct::complex,
            "--sub-apertures averages power, so it needs --product amplitude or db");
    require(!options.autofocus,
            "--autofocus sharpens one complex image: run it without --sub-apertures and with "
            "--save-corrections, and average with --corrections");
  }
  require(options.method != Method::factorised || options.accuracy != Accuracy::reference,
          "--accuracy reference is the direct sum itself, so it cannot take --method factorised");
  const double beam_deg = options.beam_limit_deg.value_or(180);
  require(beam_deg > 0 && beam_deg <= 360, "--beam-limit must be above 0 degrees; 180 is no limit");
  for (const std::string& window : {options.range_window, options.azimuth_window}) {
    if (!window.empty()) static_cast<void>(Window(window));
  }
}

SarSettings resolve_settings(const Capture& capture, const SarOptions& options,
                             std::vector<std::string>& assumptions) {
  check_options(options);
  const auto choose = [&](std::optional<double> asked, std::optional<double> hinted, double fallback,
                          const char* assumption) {
    if (!asked && !hinted) assumptions.emplace_back(assumption);
    return asked.value_or(hinted.value_or(fallback));
  };
  SarSettings settings;
  settings.accuracy = options.accuracy;
  settings.method = options.method;
  settings.geoid = options.geoid;
  settings.baseband = options.baseband;
  settings.normalise = options.normalise;
  settings.mask = options.mask;
  settings.like = options.like;
  settings.channel = options.channel;
  settings.phase_sign = capture.phase_sign ? capture.phase_sign : options.phase_sign;
  settings.troposphere = capture.troposphere;
  settings.gate = options.gate;
  settings.resolution_m = options.resolution_m;
  settings.sub_apertures = options.sub_apertures;
  settings.dem = options.dem;
  settings.autofocus = options.autofocus;
  settings.corrections = options.corrections;
  settings.geoid_offset_m = options.geoid_offset_m;

  const bool looked = options.looks.columns * options.looks.rows > 1 || options.sub_apertures != 1;
  settings.product = options.product.value_or(looked ? SarProduct::amplitude : SarProduct::complex);
  require(!options.baseband || settings.product == SarProduct::complex,
          "--baseband changes only phases, so it needs a complex image");
  if (options.pulses) {
    const PulseSpan span = chosen_pulses(capture, options.pulses);
    settings.pulses = {span.first, span.first + span.count - 1};
  }
  settings.z_m = options.dem.empty()
                     ? choose(options.z_m, capture.hints.z_m, 0, "no image height is given: using z = 0")
                     : capture.hints.z_m.value_or(0);
  if (capture.origin && !options.z_m && options.dem.empty()) {
    assumptions.push_back(
        fmt::format("taking the ground as level, {:g} m above the ellipsoid; what lies higher or lower needs "
                    "--dem to land in its place",
                    settings.z_m));
  }
  settings.beam_limit_deg = std::min(180.0, choose(options.beam_limit_deg, capture.hints.beam_limit_deg, 180,
                                                   "no beam limit is given: using none"));

  const bool fmcw = capture.signal.kind == SampleKind::fmcw_int32;
  const auto window = [](const std::string& asked, const std::string& hinted, const char* fallback) {
    return Window(!asked.empty() ? asked : (hinted.empty() ? fallback : hinted)).name();
  };
  settings.range_window =
      window(options.range_window, capture.hints.range_window, fmcw ? "tukey:0.25" : "rect");
  settings.azimuth_window = window(options.azimuth_window, capture.hints.azimuth_window, "rect");

  const auto like = options.like.empty() ? std::nullopt : std::optional(read_like_raster(options));
  const std::string& crs_name = like ? like->crs : options.crs;
  const io::Crs crs = !crs_name.empty()
                          ? io::Crs::parse(crs_name)
                          : (capture.origin ? io::Crs::utm_zone_of(*capture.origin) : io::Crs{});
  settings.crs = crs.name;
  if (!crs.wkt.empty() && !capture.origin) {
    if (!crs.projected_in_metres) {
      throw Error(
          fmt::format("{}: its path is in metres with no place on Earth, so it cannot be put in {}; "
                      "--crs can only name a projection in metres that the path is already in",
                      capture.name, crs.name));
    }
    assumptions.push_back(fmt::format("the flight path is taken to be in {} already", crs.name));
  }

  settings.grid = like ? like->grid : choose_grid(capture, options, settings, crs, assumptions);
  settings.looks = {std::min(options.looks.columns, settings.grid.columns),
                    std::min(options.looks.rows, settings.grid.rows)};
  return settings;
}

}  // namespace echoform
