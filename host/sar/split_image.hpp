// One image, formed as bands of rows by separate processes. The bands wait in a folder beside the output.
#pragma once

#include <filesystem>
#include <optional>

#include "echoform/sar.hpp"
#include "host/sar/output/shard_files.hpp"

namespace echoform {

/// Throws for what would make every part fail, or their joining.
void check_split(const std::filesystem::path& input, const std::filesystem::path& output,
                 const SarOptions& options);

enum class PartOutcome { formed, was_there, no_rows };

/// Forms one band, unless it is there already from the same input and settings.
PartOutcome form_part(const std::filesystem::path& input, const std::filesystem::path& output,
                      const SarOptions& options, Shard shard);

/// Makes the output from all its bands, checks it as any image is checked, and removes them. If some are
/// missing, it throws where they are `required`, and else returns nothing.
std::optional<SarReport> join_parts(const std::filesystem::path& input, const std::filesystem::path& output,
                                    const SarOptions& options, bool required);

}  // namespace echoform
