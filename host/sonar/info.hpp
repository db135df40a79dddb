#pragma once

#include <filesystem>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>

#include "io/bs/reader.hpp"

namespace echoform {

/// For a reader at the end of its file.
std::optional<std::string> ping_count_warning(const io::bs::Reader& reader);

nlohmann::ordered_json describe_sonar(const std::filesystem::path& input);

}  // namespace echoform
