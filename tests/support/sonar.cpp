#include "tests/support/sonar.hpp"

#include <cmath>

#include "tests/support/bytes.hpp"

namespace echoform::test {

std::string eastward_pings(int count, float sidescan_step_m) {
  Bytes out{true};
  out.add(6672, count, 0, 0, 0, 0, 0);
  for (int ping = 0; ping < count; ++ping) {
    out.add(1, 1300000000 + ping, 0, 1.0F, 0.0, 0.0)
        .field("", 12)
        .add(std::remainder(179.9995 + 0.001 * ping, 360), 0.0, 0.0F);
    out.add(1.0F, 0, 85.0F).field("", 36).add(4.0F, sidescan_step_m, 2, 60.0F, 5.0F, 1500.0F).field("", 16);
    for (int side = 0; side < 2; ++side)
      out.field("", 16).add(2, sidescan_step_m, 3, 1.2F * sidescan_step_m, 0.0F);
    for (const float side : {0.0F, 1.0F}) {
      out.add(100.0F, 10.0F, 400 + side, 200.0F, 90.0F, 999.0F, 0, 4)
          .add(1.0F, 2 + side, 4.0F, 3)
          .add('\0', '\0', '\1', '\0');
    }
  }
  return out.text;
}

}  // namespace echoform::test
