#pragma once

#include <map>
#include <string>
#include <vector>

namespace echoform::test {

/// Small good inputs for each parser, by its name. The project's own writers make them.
std::map<std::string, std::vector<std::string>> make_seeds();

/// Copies of the seeds, each with an extreme value written over one place. They are the same every time.
std::vector<std::string> with_wild_values(const std::vector<std::string>& seeds, int count);

}  // namespace echoform::test
