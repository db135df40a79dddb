#include "host/simulate/village.hpp"

#include <cmath>

namespace echoform {
namespace {

// From 0 to 1, and fixed for each plot of land.
double plot_trait(double column, double row, int trait) {
  const double mixed = 1e4 * std::sin(12.9 * column + 78.2 * row + 37.7 * trait);
  return mixed - std::floor(mixed);
}

struct Ground {
  double solid_m;  // the height of what stops the light
  double albedo;
  double canopy_m;  // that of leaves above it, which stop some; or far below
};

// The land is cut into plots of 20 m, each with a house, a tree or nothing.
Ground ground_at(double x, double y) {
  const auto hill_m = [](double east, double north) {
    return 0.03 * east + 3 * std::sin(east / 37) * std::cos(north / 29);
  };
  Ground ground{hill_m(x, y), 0.5, -1e3};
  if (std::hypot((x + 42) / 22, (y + 24) / 13) < 1)
    return {ground.solid_m, 0, -1e3};  // the pond returns nothing
  const double column = std::floor(x / 20);
  const double row = std::floor(y / 20);
  const double base_m = hill_m(20 * column + 10, 20 * row + 10);
  if (std::hypot((20 * column + 52) / 30, (20 * row + 34) / 21) < 1) return ground;
  const double u = x - 20 * column - 8 - 4 * plot_trait(column, row, 1);
  const double v = y - 20 * row - 8 - 4 * plot_trait(column, row, 2);
  const double size = plot_trait(column, row, 3);
  if (plot_trait(column, row, 0) < 0.45) {
    const double angle_rad = 3 * plot_trait(column, row, 4);
    const double along = std::abs(u * std::cos(angle_rad) + v * std::sin(angle_rad));
    const double across = std::abs(v * std::cos(angle_rad) - u * std::sin(angle_rad));
    if (along < 5 + 2 * size && across < 3.8) ground = {base_m + 7 + 3 * size - 0.8 * across, 0.8, -1e3};
  } else if (const double out = std::hypot(u, v) / (4 + 3.5 * size);
             plot_trait(column, row, 0) < 0.85 && out < 1) {
    ground.canopy_m =
        base_m + 5 + (4 + 5 * size) * std::sqrt(1 - out * out) + 0.4 * std::sin(2.3 * x) * std::sin(2.9 * y);
  }
  return ground;
}

// Where a ray first meets the solid ground, or the leaves if it meets them first.
double first_hit_m(Vec3d from_m, Vec3d direction, double start_m, bool leaves) {
  const auto inside = [&](double range_m) {
    const Vec3d p = from_m + range_m * direction;
    const Ground ground = ground_at(p.x, p.y);
    return p.z < ground.solid_m || (leaves && p.z < ground.canopy_m && p.z > ground.solid_m + 3);
  };
  double step_m = 2;
  while (!inside(start_m + step_m)) start_m += step_m;
  for (int i = 0; i < 16; ++i) {
    step_m /= 2;
    if (!inside(start_m + step_m)) start_m += step_m;
  }
  return start_m + step_m;
}

}  // namespace

std::vector<TrueReturn> trace_ray(Vec3d from_m, Vec3d direction, std::int64_t pixel, double photons) {
  const auto at = [&](double range_m, double share) {
    return TrueReturn{pixel, from_m + range_m * direction, range_m / range_m_per_ns, photons * share};
  };
  const double top_m = 24 + 0.03 * (from_m.x - direction.x * from_m.z / direction.z);
  const double first_m = first_hit_m(from_m, direction, (top_m - from_m.z) / direction.z, true);
  const Vec3d hit_m = from_m + first_m * direction;
  const Ground ground = ground_at(hit_m.x, hit_m.y);
  if (hit_m.z < ground.solid_m)
    return ground.albedo > 0 ? std::vector{at(first_m, ground.albedo)} : std::vector<TrueReturn>{};
  return {at(first_m, 0.4), at(first_hit_m(from_m, direction, first_m, false), 0.3)};
}

}  // namespace echoform
