// Every GPU kernel on small scenes, against answers that no GPU made.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace echoform {

struct CheckedCase {
  std::string name;
  std::optional<double> ser_db;  // for radar, against the float64 sum
  std::string problem;           // empty if it passed
};

std::vector<CheckedCase> check_device(int index);

}  // namespace echoform
