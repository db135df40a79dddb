// A report's assumptions and warnings. Files, strips and shards mostly have the same to say, which is said
// once.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace echoform {

inline void add_new_notes(const std::vector<std::string>& notes, std::vector<std::string>& to) {
  for (const std::string& note : notes) {
    if (std::ranges::find(to, note) == to.end()) to.push_back(note);
  }
}

}  // namespace echoform
