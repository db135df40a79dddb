#include "io/cphd/conventions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/constants.hpp"
#include "io/cphd/vendors.hpp"

namespace echoform::io::cphd {
namespace {

void describe_air(const Vendor& vendor, Troposphere asked, const Conventions& conventions, double delay_s,
                  Capture& capture) {
  capture.troposphere = delay_s == 0 ? Troposphere::keep : conventions.troposphere;
  const std::string delay =
      fmt::format("{:.1f} ns ({:.2f} m of range)", 1e9 * delay_s, light_m_per_s * delay_s / 2);
  if (capture.troposphere == Troposphere::model) {
    capture.assumptions.push_back(
        fmt::format("removing a tropospheric delay of {}, that of a standard atmosphere above {:.0f} m",
                    delay, conventions.ground_height_m));
  } else if (capture.troposphere == Troposphere::remove) {
    capture.assumptions.push_back(fmt::format(
        "removing the tropospheric delay that the file gives, {}{}", delay,
        asked == Troposphere::remove
            ? ""
            : fmt::format(", as {} is reported to leave it in the echoes; --troposphere keep leaves it",
                          vendor.name)));
  } else if (asked == Troposphere::remove) {
    capture.warnings.emplace_back(
        "the file gives no tropospheric delay to remove; --troposphere model removes that of a standard "
        "atmosphere");
  } else if (asked == Troposphere::automatic && vendor.delay == DelayHabit::zero_left_in) {
    capture.assumptions.push_back(
        fmt::format("removing no tropospheric delay; {}'s own images are reported to remove a modelled one, "
                    "as --troposphere model does",
                    vendor.name));
  }
}

}  // namespace

Conventions choose_conventions(const Metadata& metadata, const SarOptions& options) {
  const Vendor vendor = vendor_of(metadata.collector);
  const Troposphere usual =
      vendor.delay == DelayHabit::given_left_in ? Troposphere::remove : Troposphere::keep;
  return {options.phase_sign.value_or(vendor.phase_sign.value_or(metadata.phase_sign)),
          options.troposphere == Troposphere::automatic ? usual : options.troposphere, options.gate,
          options.z_m.value_or(metadata.scene.reference.height_m)};
}

void describe_conventions(const Metadata& metadata, const SarOptions& options, const Conventions& conventions,
                          const std::vector<Vector>& vectors, Capture& capture) {
  const Vendor vendor = vendor_of(metadata.collector);
  capture.phase_sign = conventions.phase_sign;
  if (!options.phase_sign && conventions.phase_sign != metadata.phase_sign) {
    capture.assumptions.push_back(
        fmt::format("using phase sign {0:+d}, which {1}'s data are reported to follow, though the file "
                    "declares SGN {2:+d}; --phase-sign {2:+d} takes the file's",
                    conventions.phase_sign, vendor.name, metadata.phase_sign));
  }

  double good = 0;
  double delay_s = 0;
  std::int64_t unknown_bands = 0;
  for (const Vector& vector : vectors) {
    if (vector.fault != nullptr) continue;
    delay_s += (vector.air_delay_s - delay_s) / ++good;
    unknown_bands += vector.band_unknown ? 1 : 0;
  }
  describe_air(vendor, options.troposphere, conventions, delay_s, capture);
  if (unknown_bands > 0) {
    capture.warnings.push_back(fmt::format(
        "in {} vectors, FX1 to FX2 is not a band among the samples: using all their samples", unknown_bands));
  }

  const Pulse& pulse = capture.pulses[capture.pulses.size() / 2];
  const double period_m = light_m_per_s / std::abs(pulse.freq_step_hz);
  const std::string ghosts =
      metadata.toa_domain
          ? ""
          : fmt::format(": echoes repeat every {:.0f} m of range, so a wider scene has ghosts", period_m / 2);
  if (conventions.gate == Gate::none) {
    capture.assumptions.push_back("ignoring the gate, TOA1 to TOA2" + ghosts);
  } else if (pulse.max_path_m - pulse.min_path_m > 1.01 * period_m) {
    capture.warnings.push_back("the gate, TOA1 to TOA2, is longer than 1 / SCSS" + ghosts);
  }
}

}  // namespace echoform::io::cphd
