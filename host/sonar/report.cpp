#include "host/sonar/report.hpp"

#include "host/common/json.hpp"
#include "host/common/option_values.hpp"
#include "host/common/stored_settings.hpp"
#include "host/points/point_output.hpp"

namespace echoform {

Json settings_json(const SonarOptions& options, const SonarReport& report) {
  Json settings{{"product", name_of(report.product, sonar_product_names)},
                {"crs", report.crs},
                {"keep_going", options.keep_going}};
  if (report.grid) settings.update(grid_json(*report.grid));
  if (report.product == SonarProduct::bathymetry)
    settings["height"] = name_of(options.surface.height, cell_height_names);
  return settings;
}

std::string report_text(const std::vector<std::filesystem::path>& inputs, const SonarOptions& options,
                        const SonarReport& report) {
  return to_text(stamped({{"command", "sonar"},
                          {"inputs", std::vector<std::string>(inputs.begin(), inputs.end())},
                          {"outputs", std::vector<std::string>(report.outputs.begin(), report.outputs.end())},
                          {"settings", settings_json(options, report)},
                          {"assumptions", report.assumptions},
                          {"warnings", report.warnings},
                          {"damage", report.damage},
                          {"backend", "cpu"},
                          {"pings", report.pings},
                          {"points", report.points},
                          {"lost_pings", report.lost_pings},
                          {"seconds", {{"write", report.write_seconds}, {"total", report.total_seconds}}}}));
}

}  // namespace echoform
