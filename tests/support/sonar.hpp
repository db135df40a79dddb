#pragma once

#include <string>

namespace echoform::test {

/// Version 1.4: pings that head east along the equator, over the date line. Each side has soundings 100 and
/// 200 m out, of which the second is flagged, and three sidescan samples that take their along-track offset
/// from the first.
std::string eastward_pings(int count, float sidescan_step_m = 50);

}  // namespace echoform::test
