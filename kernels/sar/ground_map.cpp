#include "kernels/sar/ground_map.hpp"

#include <limits>
#include <numbers>

namespace echoform {
namespace {

double chebyshev_node(int i, int count) { return std::cos(std::numbers::pi * (i + 0.5) / count); }

// From values at the nodes to the coefficients of their polynomial, by Newton's divided differences.
void to_powers(SmoothField::Terms& values, int count) {
  for (int order = 1; order < count; ++order) {
    for (int i = count - 1; i >= order; --i) {
      values[i] =
          1 / (chebyshev_node(i, count) - chebyshev_node(i - order, count)) * (values[i] - values[i - 1]);
    }
  }
  for (int order = count - 2; order >= 0; --order) {
    for (int i = order; i < count - 1; ++i)
      values[i] = values[i] - chebyshev_node(order, count) * values[i + 1];
  }
}

}  // namespace

SmoothField::Terms SmoothField::row(double y) const {
  Terms series;
  for (int i = 0; i < terms; ++i) series[i] = sum(coefficients[i], (y - y_centre) * v_per_y);
  return series;
}

Vec3d SmoothField::bulge(double width, double height) const {
  const double du = width * u_per_x;
  const double dv = height * v_per_y;
  Vec3d total;
  for (int i = 0; i < terms; ++i) {
    for (int j = 0; j < terms; ++j) {
      const Vec3d c = coefficients[i][j];
      total = total + (i * (i - 1) * du * du + j * (j - 1) * dv * dv) / 8 *
                          Vec3d{std::abs(c.x), std::abs(c.y), std::abs(c.z)};
    }
  }
  return total;
}

FieldFit fit_field(const Region& region, const std::function<Vec3d(double, double)>& function,
                   double tolerance) {
  SmoothField field{(region.x_min + region.x_max) / 2, (region.y_min + region.y_max) / 2,
                    2 / (region.x_max - region.x_min), 2 / (region.y_max - region.y_min)};
  const auto x_at = [&](double u) { return field.x_centre + u / field.u_per_x; };
  const auto y_at = [&](double v) { return field.y_centre + v / field.v_per_y; };
  FieldFit best{field, std::numeric_limits<double>::infinity()};
  for (int count = 2; count <= SmoothField::max_terms && !(best.error <= tolerance); ++count) {
    field.terms = count;
    for (int j = 0; j < count; ++j) {
      SmoothField::Terms along;
      for (int i = 0; i < count; ++i)
        along[i] = function(x_at(chebyshev_node(i, count)), y_at(chebyshev_node(j, count)));
      to_powers(along, count);
      for (int i = 0; i < count; ++i) field.coefficients[i][j] = along[i];
    }
    for (int i = 0; i < count; ++i) to_powers(field.coefficients[i], count);

    double error = 0;  // it peaks between the nodes and at the ends
    for (int i = 0; i <= count; ++i) {
      for (int j = 0; j <= count; ++j) {
        const double x = x_at(std::cos(std::numbers::pi * i / count));
        const double y = y_at(std::cos(std::numbers::pi * j / count));
        const double miss = length(field.at(x, y) - function(x, y));
        if (!std::isfinite(miss)) return {field, std::numeric_limits<double>::infinity()};
        error = std::max(error, miss);
      }
    }
    if (error < best.error / 2) best = {field, error};  // more terms would otherwise only follow the rounding
  }
  return best;
}

}  // namespace echoform
