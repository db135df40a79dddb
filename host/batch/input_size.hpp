#pragma once

#include <cstdint>
#include <filesystem>

namespace echoform::batch {

/// Of a file, or of a folder's own files.
std::uintmax_t input_bytes(const std::filesystem::path& input);

/// Asks the system to start reading an input that is about to be needed.
void prefetch_input(const std::filesystem::path& input);

}  // namespace echoform::batch
