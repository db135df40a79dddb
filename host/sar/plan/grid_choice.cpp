#include "host/sar/plan/grid_choice.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/sar/plan/coverage.hpp"
#include "host/sar/plan/map_frame.hpp"
#include "host/sar/plan/pulse_choice.hpp"

namespace echoform {
namespace {

constexpr std::int64_t default_rows = 1024;
constexpr double pixels_per_cell = 1.2;  // of resolution, as SICD products have it

// In the units of the CRS.
using Spacing = std::array<double, 2>;

Region ordered(Region r) {
  return {std::min(r.x_min, r.x_max), std::min(r.y_min, r.y_max), std::max(r.x_min, r.x_max),
          std::max(r.y_min, r.y_max)};
}

struct Axis {
  double first, spacing;
};

// The ends are pixel centres. A single pixel stands in the middle, as wide as the span, or else as a metre.
Axis spread(double first, double span, double count, double metre) {
  if (count > 1) return {first, std::abs(span) / (count - 1)};
  return {first + span / 2, span == 0 ? metre : std::abs(span)};
}

double two_digits_below(double value) {
  const double scale = std::pow(10, 1 - std::floor(std::log10(value)));
  return std::floor(value * scale) / scale;
}

class GridChoice {
 public:
  GridChoice(const Capture& capture, const SarOptions& options, const SarSettings& settings,
             const io::Crs& crs, std::vector<std::string>& assumptions)
      : capture_(capture),
        options_(options),
        settings_(settings),
        crs_(crs),
        frame_(capture, crs),
        assumptions_(assumptions) {}

  Grid grid() {
    const bool outlined = !options_.region && !capture_.hints.region && !capture_.hints.outline_m.empty();
    region_ = ordered(outlined ? outlined_region() : stated_region());
    const Vec3d centre{(region_.x_min + region_.x_max) / 2, (region_.y_min + region_.y_max) / 2,
                       settings_.z_m};
    axes_m_ = frame_.axes_m(centre);
    metre_ = crs_.in_degrees ? Spacing{1 / length(axes_m_[0]), 1 / length(axes_m_[1])}
                             : Spacing{1 / crs_.m_per_unit, 1 / crs_.m_per_unit};
    if (options_.size) {
      return sized(static_cast<double>(options_.size->columns), static_cast<double>(options_.size->rows),
                   "--size");
    }
    if (options_.spacing_m) {
      if (crs_.in_degrees || crs_.m_per_unit != 1)
        assumptions_.push_back("--spacing is in metres, not in the units of " + crs_.name);
      return spaced({*options_.spacing_m, options_.y_spacing_m.value_or(*options_.spacing_m)}, outlined,
                    "--spacing, which is in metres");
    }
    if (settings_.resolution_m || (capture_.origin && !capture_.hints.rows))
      return spaced(resolving_spacing_m(), outlined, "the region at the data's resolution");

    if (!(width() > 0 && height() > 0))
      throw UsageError("--region has no area: give --size or --spacing with it");
    if (!capture_.hints.rows)
      assumptions_.push_back(fmt::format("no image size is given: using {} rows", default_rows));
    const auto rows = static_cast<double>(capture_.hints.rows.value_or(default_rows));
    return sized(std::max(1.0, std::nearbyint(rows * width() / height())), rows,
                 options_.region ? "--region" : "gbp_image_region and gbp_image_pixels_range");
  }

 private:
  [[nodiscard]] double width() const { return region_.x_max - region_.x_min; }
  [[nodiscard]] double height() const { return region_.y_max - region_.y_min; }

  [[nodiscard]] Region outlined_region() const {
    const Vec3d first = frame_.to_map(capture_.hints.outline_m.front());
    Box box{first, first};
    for (const Vec3d point_m : capture_.hints.outline_m) box.include(frame_.to_map(point_m));
    return {box.low_m.x, box.low_m.y, box.high_m.x, box.high_m.y};
  }

  Region stated_region() {
    if (options_.region) return *options_.region;
    if (capture_.hints.region) return *capture_.hints.region;
    if (frame_.projected()) throw Error(capture_.name + ": it outlines no scene, so --region is needed");
    const auto region = covered_region(capture_, settings_.z_m, settings_.beam_limit_deg);
    if (!region) {
      throw Error(fmt::format("{}: no pulse reaches the image plane: {}", capture_.name,
                              describe_reach(capture_, settings_.z_m, settings_.beam_limit_deg)));
    }
    assumptions_.push_back(
        fmt::format("no image region is given: using {:.7g},{:.7g},{:.7g},{:.7g}, which the data covers",
                    region->x_min, region->y_min, region->x_max, region->y_max));
    return *region;
  }

  Spacing resolving_spacing_m() {
    const auto cycles = choose_pulses(capture_, settings_, frame_, region_).cycles_per_unit;
    const double across = cycles[0] * metre_[0];
    const double down = cycles[1] * metre_[1];
    const auto resolving_m = [](double cycles_per_m) {
      return two_digits_below(std::min(1 / (pixels_per_cell * cycles_per_m), 1e6));
    };
    // A map's pixels are square. Along range and cross-range, each axis has its own.
    if (crs_.name == io::range_crs) return {resolving_m(across), resolving_m(down)};
    const double spacing_m = resolving_m(std::max(across, down));
    assumptions_.push_back(
        fmt::format("no spacing is given: using {:g} m, for cells of {:.2g} m along x and {:.2g} m along y",
                    spacing_m, 1 / across, 1 / down));
    return {spacing_m, spacing_m};
  }

  // A region that nobody typed grows to whole multiples of the spacing, so that scenes share their pixels.
  Grid spaced(Spacing spacing_m, bool snap, std::string_view source) {
    const auto [dx, dy] = Spacing{spacing_m[0] * metre_[0], spacing_m[1] * metre_[1]};
    if (snap) {
      region_ = {std::floor(region_.x_min / dx) * dx, std::floor(region_.y_min / dy) * dy,
                 std::ceil(region_.x_max / dx) * dx, std::ceil(region_.y_max / dy) * dy};
    }
    const double columns = std::round(width() / dx) + 1;
    const double rows = std::round(height() / dy) + 1;
    require_size(columns, rows, source);
    if (!snap && std::hypot(columns - 1 - width() / dx, rows - 1 - height() / dy) > 1e-6) {
      region_.y_max = region_.y_min + (rows - 1) * dy;
      assumptions_.push_back(
          fmt::format("the region is no multiple of the spacing: it now ends at {:.10g}, {:.10g}",
                      region_.x_min + (columns - 1) * dx, region_.y_max));
    }
    return {static_cast<std::int64_t>(columns),
            static_cast<std::int64_t>(rows),
            region_.x_min,
            region_.y_max,
            dx,
            dy};
  }

  [[nodiscard]] Grid sized(double columns, double rows, std::string_view source) const {
    require_size(columns, rows, source);
    if ((width() == 0 && columns > 1) || (height() == 0 && rows > 1)) {
      throw UsageError("--region has no width or no height, so --size must be 1 that way");
    }
    const Axis x = spread(region_.x_min, width(), columns, metre_[0]);
    const Axis y = spread(region_.y_max, -height(), rows, metre_[1]);
    return {static_cast<std::int64_t>(columns),
            static_cast<std::int64_t>(rows),
            x.first,
            y.first,
            x.spacing,
            y.spacing};
  }

  void require_size(double columns, double rows, std::string_view source) const {
    if (columns <= max_side_pixels && rows <= max_side_pixels) return;
    throw Error(
        fmt::format("{}: {}: an image of {:.0f} x {:.0f} pixels is too large; the limit is {:.0f} a side",
                    capture_.name, source, columns, rows, max_side_pixels));
  }

  const Capture& capture_;
  const SarOptions& options_;
  const SarSettings& settings_;
  const io::Crs& crs_;
  MapFrame frame_;
  std::vector<std::string>& assumptions_;
  Region region_;
  std::array<Vec3d, 2> axes_m_;
  Spacing metre_{};
};

}  // namespace

Grid choose_grid(const Capture& capture, const SarOptions& options, const SarSettings& settings,
                 const io::Crs& crs, std::vector<std::string>& assumptions) {
  return GridChoice(capture, options, settings, crs, assumptions).grid();
}

}  // namespace echoform
