#pragma once

#include <filesystem>
#include <string>

#include "echoform/error.hpp"

namespace echoform {

/// What an input of any known format holds, and what would be assumed: the JSON of `echoform info --json`.
std::string info_json(const std::filesystem::path& input);

}  // namespace echoform
