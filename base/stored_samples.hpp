// Radar samples as a file holds them, for a GPU to decode.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace echoform {

/// Of a complex sample's two parts, each with its highest byte first.
enum class SampleCoding { float32, int16, int8 };

constexpr std::int64_t bytes_per_sample(SampleCoding coding) {
  return coding == SampleCoding::float32 ? 8 : (coding == SampleCoding::int16 ? 4 : 2);
}

/// What a PulseSource may be as well. Then many threads may read it at once, either way, if no two read the
/// same pulse. Decoded, a pulse that has a NaN or an infinity is all zero.
class StoredPulses {
 public:
  [[nodiscard]] virtual SampleCoding coding() const = 0;
  virtual void read_stored(std::int64_t first_pulse, std::span<std::byte> bytes) const = 0;

 protected:
  ~StoredPulses() = default;
};

}  // namespace echoform
