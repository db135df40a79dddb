// Options by the names that the command line gives them, for programs that take them as text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "echoform/sar.hpp"
#include "echoform/sonar.hpp"

namespace echoform {

struct OptionName {
  std::string name;   ///< Such as "--range-window".
  std::string value;  ///< What it takes, such as "X0,Y0,X1,Y1". Empty for a flag.
  std::string help;
};

/// All that set_option() takes: those that decide what a job makes, and where and how it runs.
std::vector<OptionName> option_names(const SarOptions& kind);
std::vector<OptionName> option_names(const LidarOptions& kind);
std::vector<OptionName> option_names(const SonarOptions& kind);
std::vector<OptionName> option_names(const SurfaceOptions& kind);

/// A flag's value is ignored. Throws UsageError for an unknown name or a bad value.
void set_option(SarOptions& options, std::string_view name, const std::string& value);
void set_option(LidarOptions& options, std::string_view name, const std::string& value);
void set_option(SonarOptions& options, std::string_view name, const std::string& value);
void set_option(SurfaceOptions& options, std::string_view name, const std::string& value);

}  // namespace echoform
