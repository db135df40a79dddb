// Where each vendor's files depart from the standard.
#pragma once

#include <optional>
#include <string_view>

namespace echoform::io::cphd {

enum class DelayHabit {
  standard,       // TDTropoSRP has been compensated already
  given_left_in,  // it is still in the echoes
  zero_left_in,   // it is zero, and the real delay is still in the echoes
};

struct Vendor {
  std::string_view name;          // empty for any other collector
  std::optional<int> phase_sign;  // that the data follow, whatever SGN says
  DelayHabit delay = DelayHabit::standard;
};

/// By a word that starts with the vendor's name, in any case and however it is broken up: "capella-radar-3",
/// "UMBRA_05", "Ice-Eye X12".
Vendor vendor_of(std::string_view collector);

}  // namespace echoform::io::cphd
