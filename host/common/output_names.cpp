#include "host/common/output_names.hpp"

#include <fmt/format.h>

#include "io/common/text.hpp"
#include "io/raster/raster_writer.hpp"

namespace echoform {

std::filesystem::path default_output(const std::filesystem::path& input, std::string_view extension) {
  std::filesystem::path name = std::filesystem::absolute(input).lexically_normal();
  name = (name.has_filename() ? name : name.parent_path()).filename();
  const auto ends_in = [&](std::string_view suffix) {
    return io::lower_case(name.extension().string()) == suffix;
  };
  if (ends_in(extension)) return name.stem() += fmt::format(".points{}", extension);  // not the input itself
  if (std::error_code ignored; !is_directory(input, ignored)) name = name.stem();
  for (const std::string_view suffix : {".tar", ".sardata"}) {
    if (ends_in(suffix)) name = name.stem();
  }
  return name += extension;
}

std::vector<std::filesystem::path> absolute_paths(std::vector<std::filesystem::path> paths) {
  std::erase(paths, std::filesystem::path());
  for (std::filesystem::path& path : paths) path = absolute(path);
  return paths;
}

bool is_sicd_name(const std::filesystem::path& output) {
  const std::string extension = io::lower_case(output.extension().string());
  return extension == ".nitf" || extension == ".ntf";
}

std::filesystem::path picture_name(const std::filesystem::path& output) {
  return std::filesystem::path(output).replace_extension(".png");
}

std::vector<std::filesystem::path> output_names(const std::filesystem::path& output) {
  const std::string extension = io::lower_case(output.extension().string());
  std::vector names = extension == ".las" || extension == ".csv" || is_sicd_name(output)
                          ? std::vector{output}
                          : io::raster_names(output);
  names.insert(names.begin() + 1, picture_name(output));
  return names;
}

}  // namespace echoform
