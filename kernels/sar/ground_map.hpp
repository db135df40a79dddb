// A map projection, as polynomials. Over one image they follow it to within its own rounding, and cost a
// hundredth as much.
#pragma once

#include <array>
#include <functional>

#include "kernels/sar/surface.hpp"

namespace echoform {

/// A smooth function of a map's x and y: a polynomial in u and v, which run from -1 to 1 across a region.
struct SmoothField {
  static constexpr int max_terms = 10;
  using Terms = std::array<Vec3d, max_terms>;

  double x_centre = 0, y_centre = 0;
  double u_per_x = 1, v_per_y = 1;
  int terms = 1;
  std::array<Terms, max_terms> coefficients{};  // of u^i v^j at [i][j]

  [[nodiscard]] ECHOFORM_HD Vec3d sum(const Terms& series, double t) const {
    Vec3d total = series[terms - 1];
    for (int i = terms - 2; i >= 0; --i) total = t * total + series[i];
    return total;
  }

  [[nodiscard]] ECHOFORM_HD Vec3d at(double x, double y) const {
    Vec3d total;
    for (int i = terms - 1; i >= 0; --i) {
      total = (x - x_centre) * u_per_x * total + sum(coefficients[i], (y - y_centre) * v_per_y);
    }
    return total;
  }

  /// The field along one row, for on_row().
  [[nodiscard]] Terms row(double y) const;
  [[nodiscard]] Vec3d on_row(const Terms& series, double x) const {
    return sum(series, (x - x_centre) * u_per_x);
  }

  /// For each component, how far the field can stray from the bilinear surface through the corners of a box.
  [[nodiscard]] Vec3d bulge(double width, double height) const;
};

struct FieldFit {
  SmoothField field;
  double error;  // the largest seen between the nodes; not finite where the function is not
};

/// The polynomial of the lowest degree that is within `tolerance` of `function`, or else the nearest one.
FieldFit fit_field(const Region& region, const std::function<Vec3d(double, double)>& function,
                   double tolerance);

/// The point at height h is foot + h up.
struct GroundMap {
  SmoothField foot_m, up;

  [[nodiscard]] ECHOFORM_HD Vec3d at(double x, double y, double height_m) const {
    return foot_m.at(x, y) + height_m * up.at(x, y);
  }
};

}  // namespace echoform
