#pragma once

#include <filesystem>
#include <optional>
#include <vector>

namespace echoform::batch {

/// With its folder resolved, so that every way to write it gives one name. A link keeps its own name.
std::filesystem::path full_path(const std::filesystem::path& path);

/// The full paths that a text file lists, one to a line. Empty if it is no text, or names nothing that is
/// there.
std::optional<std::vector<std::filesystem::path>> read_list(const std::filesystem::path& list);

}  // namespace echoform::batch
