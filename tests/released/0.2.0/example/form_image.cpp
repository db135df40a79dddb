// Forms a radar image in memory, and says where its brightest pixel lies.
#include <algorithm>
#include <echoform/sar.hpp>
#include <iostream>

int main(int argc, char** argv) try {
  if (argc != 2) throw echoform::UsageError("usage: form_image CAPTURE");
  echoform::SarOptions options;
  options.azimuth_window = "taylor";
  const echoform::SarImage image = echoform::form_sar_image(*echoform::open_radar(argv[1]), options);

  const auto peak = std::ranges::max_element(image.pixels, {}, [](auto pixel) { return std::norm(pixel); }) -
                    image.pixels.begin();
  const echoform::Grid& grid = image.report.settings.grid;
  std::cout << std::fixed << "brightest at " << grid.x(peak % grid.columns) << ' '
            << grid.y(peak / grid.columns) << '\n';
} catch (const echoform::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
