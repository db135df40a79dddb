#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

namespace echoform {

/// In the working folder: the input's name with another extension.
std::filesystem::path default_output(const std::filesystem::path& input, std::string_view extension);

std::filesystem::path picture_name(const std::filesystem::path& output);

/// All the files of a job: `output` first, its picture second, and then any header.
std::vector<std::filesystem::path> output_names(const std::filesystem::path& output);

/// For a result that is saved later, perhaps from another working folder.
std::vector<std::filesystem::path> absolute_paths(std::vector<std::filesystem::path> paths);

bool is_sicd_name(const std::filesystem::path& output);

}  // namespace echoform
