#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

namespace echoform::io {

struct Picture {
  std::int64_t columns = 0;
  std::int64_t rows = 0;
  std::vector<std::uint8_t> values;  // row by row, with each pixel's channels together
  int channels = 1;                  // grey, or 3 for red, green and blue
};

/// `name` is the file's final name, for messages.
void write_png(const std::filesystem::path& path, const std::filesystem::path& name, const Picture& picture);

/// A small JPEG of one of our own pictures. False if that is small already, or the copy cannot be made.
bool write_thumbnail(const std::filesystem::path& png, const std::filesystem::path& path);

}  // namespace echoform::io
