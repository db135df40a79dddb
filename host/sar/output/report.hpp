// The stored forms of a run's settings and results.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "echoform/sar.hpp"
#include "io/raster/raster_writer.hpp"

namespace echoform {

nlohmann::ordered_json settings_json(const SarSettings& settings);

std::string describe_skipped(const SkippedPulses& skipped);

std::string report_text(const std::string& input, const SarReport& report);

/// What the image file says about how it was made. It leaves out whatever varies between equal runs.
io::Metadata image_metadata(const std::string& input, const SarReport& report,
                            const std::vector<std::string>& assumptions);

}  // namespace echoform
