// How a file is read: as the options say, or else as its vendor is known to need, or else by the standard.
#pragma once

#include "io/cphd/vectors.hpp"

namespace echoform::io::cphd {

Conventions choose_conventions(const Metadata& metadata, const SarOptions& options);

/// Records in the capture what they came to, with a sentence for each that changes the image.
void describe_conventions(const Metadata& metadata, const SarOptions& options, const Conventions& conventions,
                          const std::vector<Vector>& vectors, Capture& capture);

}  // namespace echoform::io::cphd
