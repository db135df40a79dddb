#include "io/cphd/vendors.hpp"

#include <array>
#include <cctype>
#include <string>

#include "io/common/text.hpp"

namespace echoform::io::cphd {
namespace {

// All of this rests on the documentation of FastSAR, whose authors compared their images of open data with
// the vendors' own. None of it has been tried here on a vendor's echoes.
constexpr std::array vendors{
    // Two collections declare +1, and match Capella's images only with -1. Those images take the delay out.
    Vendor{"Capella", -1, DelayHabit::given_left_in},
    // The delay is in the echoes. Umbra's own images keep it, and so lie some metres from ours.
    Vendor{"Umbra", std::nullopt, DelayHabit::given_left_in},
    // ICEYE's own images take out a modelled delay. No comparison with one is published.
    Vendor{"ICEYE", std::nullopt, DelayHabit::zero_left_in},
};

// In lower case, with a doubled letter as one.
std::string letters_of(std::string_view text) {
  std::string letters;
  for (const unsigned char c : lower_case(text)) {
    if (std::isalpha(c) != 0 && !letters.ends_with(static_cast<char>(c))) letters += static_cast<char>(c);
  }
  return letters;
}

}  // namespace

Vendor vendor_of(std::string_view collector) {
  collector = collector.substr(0, 256);
  for (std::size_t i = 0; i < collector.size(); ++i) {
    const unsigned char before = i == 0 ? ' ' : collector[i - 1];
    const unsigned char here = collector[i];
    const bool starts_word =
        std::isalpha(before) == 0 || (std::islower(before) != 0 && std::isupper(here) != 0);
    for (const Vendor& vendor : vendors) {
      if (starts_word && letters_of(collector.substr(i)).starts_with(letters_of(vendor.name))) return vendor;
    }
  }
  return {};
}

}  // namespace echoform::io::cphd
