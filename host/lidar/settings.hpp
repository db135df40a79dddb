#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "echoform/lidar.hpp"

namespace echoform {

// The names of each choice, in its enum's order, for the command line and for reports. `by_writer` has
// none: it is what no option gives, and a report names what it stood for.
inline const std::vector<std::string_view> detector_names{"gaussian", "peak", "centroid", "cfd", "geiger"};
inline const std::vector<std::string_view> return_choice_names{"all", "first", "last"};
inline const std::vector<std::string_view> lidar_product_names{"points", "canopy"};
inline const std::vector<std::string_view> sample_timing_names{"centre", "start", "inclusive"};
inline const std::vector<std::string_view> pulse_duration_names{"auto", "fwhm", "sigma", "two-sigma"};
inline const std::vector<std::string_view> lens_model_names{"ignore", "focal", "mm"};
inline const std::vector<std::string_view> sample_unit_names{"photons", "counts"};

/// Throws UsageError for options that no input could satisfy.
void check_options(const LidarOptions& options);

/// Throws unless `output` can hold the product. An empty one stands for the default.
void check_output(const LidarOptions& options, const std::filesystem::path& output);

}  // namespace echoform
