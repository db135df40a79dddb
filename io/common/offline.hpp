#pragma once

#include <functional>

namespace echoform::io {

/// Runs `work` on a thread that cannot open a socket, and passes on what it throws. A raster can name others
/// by URL, in more ways than GDAL has switches for.
///
/// `work` is told whether the kernel took that rule. Where it did not, only GdalScope's switch is left, and
/// drivers that name other files must not be used.
void run_offline(const std::function<void(bool)>& work);

}  // namespace echoform::io
