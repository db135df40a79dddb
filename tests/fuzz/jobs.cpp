#include "tests/fuzz/jobs.hpp"

#include "echoform/error.hpp"
#include "echoform/lidar.hpp"
#include "echoform/sar.hpp"
#include "echoform/sonar.hpp"
#include "host/batch/classify.hpp"
#include "host/common/json.hpp"
#include "host/convert/convert.hpp"
#include "host/lidar/info.hpp"
#include "host/lidar/inputs.hpp"
#include "host/sar/info.hpp"
#include "host/sonar/info.hpp"
#include "io/common/input_file.hpp"

#include <array>
#include <cmath>

namespace echoform::test {
namespace {

const RunOptions on_one_core{
    .backend = Backend::cpu, .threads = 1, .memory_bytes = 64 << 20, .overwrite = true};

// Varies the options with the input, so that any failure can be repeated from the input alone.
unsigned choice_for(const std::filesystem::path& input) {
  unsigned sum = 0;
  const std::filesystem::path file = is_directory(input) ? input / "params.cfg" : input;
  for (const unsigned char byte : io::InputFile(file).head(1 << 16)) sum += byte;
  return sum;
}

}  // namespace

void run_radar_job(const std::filesystem::path& input) {
  static_cast<void>(batch::classify(input, false));
  static_cast<void>(to_text(describe_radar(input)));
  const unsigned choice = choice_for(input);
  SarOptions options{.size = choice % 2 == 0 ? RasterSize{32, 32} : RasterSize{5, 3},
                     .accuracy = choice / 2 % 2 == 0 ? Accuracy::standard : Accuracy::high,
                     .run = on_one_core,
                     .autofocus = choice / 8 % 8 == 0};
  if (choice / 4 % 2 == 0) options.run.cpu_target = "portable";
  const SarImage image = form_sar_image(*open_radar(input), options);
  for (const std::complex<float> pixel : image.pixels) {
    if (!std::isfinite(pixel.real() + pixel.imag())) throw std::logic_error("a pixel is not finite");
  }
}

void run_lidar_job(const std::filesystem::path& input) {
  static_cast<void>(batch::classify(input, false));
  const Format format = detect_format(input);
  if (format != Format::envi && lidar_formats.contains(format)) {
    try {
      static_cast<void>(to_text(describe_lidar(input)));
    } catch (const Error&) {  // what --keep-going can save is still to be tried
    }
  }
  const unsigned choice = choice_for(input);
  LidarOptions options{.keep_going = true, .run = on_one_core};
  options.detection.detector = static_cast<Detector>(choice % 8 < 5 ? choice % 8 : 0);
  if (choice % 8 == 7) options.detection.water_index = 1.333;
  process_lidar({input}, input.parent_path() / (choice / 8 % 2 == 0 ? "out.csv" : "out.las"), options);
}

void run_sonar_job(const std::filesystem::path& input) {
  const unsigned choice = choice_for(input);
  SonarOptions options{.keep_going = true, .run = on_one_core};
  if (choice % 3 == 0) {  // a whole zone, so that the grid stays small
    options.product = choice % 2 == 0 ? SonarProduct::sidescan : SonarProduct::bathymetry;
    options.surface = {Region{0, 0, 1e6, 1e7}, 1e5};
  }
  process_sonar({input}, input.parent_path() / std::array{"out.tif", "out.las", "out.csv"}.at(choice % 3),
                options);
  static_cast<void>(to_text(describe_sonar(input)));
}

void run_raster_job(const std::filesystem::path& input) {
  const std::filesystem::path folder = input.parent_path();
  static_cast<void>(to_text(describe_raster(input)));
  convert_raster(input, folder / "out.tif", {.run = on_one_core});
  convert_raster(folder / "out.tif", folder / "back.img", {.run = on_one_core});
  convert_raster(input, folder / "out.png", {.run = on_one_core});
}

}  // namespace echoform::test
