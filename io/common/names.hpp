// Names that come from outside, in forms that stay text wherever they are put.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace echoform::io {

/// FNV-1a. Stored records depend on it, so it must never change.
std::uint64_t stable_hash(std::string_view bytes);
std::string hash_text(std::string_view bytes);

/// For a URL, or for JSON where the bytes may not be UTF-8. Slashes stay.
std::string percent_encoded(std::string_view bytes);
std::string percent_decoded(std::string_view text);

std::string html_escaped(std::string_view text);

/// Quoted, and with an apostrophe before anything that a spreadsheet would run as a formula.
std::string csv_quoted(std::string_view text);

std::string shell_quoted(std::string_view text);

}  // namespace echoform::io
