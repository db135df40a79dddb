#pragma once

#include <string>
#include <vector>

#include "echoform/sar.hpp"
#include "io/raster/crs.hpp"

namespace echoform {

constexpr double max_side_pixels = 1'000'000;
constexpr double max_coordinate_m = 1e10;

/// The grid that the options ask for, with what they leave open from the capture. All of `settings` but the
/// grid must be there. Each default used adds a sentence to `assumptions`.
Grid choose_grid(const Capture& capture, const SarOptions& options, const SarSettings& settings,
                 const io::Crs& crs, std::vector<std::string>& assumptions);

}  // namespace echoform
