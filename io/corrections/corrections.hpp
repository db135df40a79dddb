// A phase for each pulse, as a CSV file with the columns pulse and phase_rad.
#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

namespace echoform::io {

/// The file must name each of the capture's pulses once, in any order.
std::vector<double> read_corrections(const std::filesystem::path& path, std::int64_t pulses);

/// `name` is the file's final name, for messages.
void write_corrections(const std::filesystem::path& path, const std::filesystem::path& name,
                       const std::vector<double>& phases_rad);

}  // namespace echoform::io
