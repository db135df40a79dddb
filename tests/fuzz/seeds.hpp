#pragma once

#include <map>
#include <string>
#include <vector>

namespace echoform::test {

/// Small good inputs for each parser, by its name. The project's own writers make them.
std::map<std::string, std::vector<std::string>> make_seeds();

}  // namespace echoform::test
