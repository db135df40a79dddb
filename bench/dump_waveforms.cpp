// Writes a lidar file's waveforms as they are stored, so that a peer in Python needs no readers of its own.
// Usage: dump-waveforms INPUT OUTPUT
//
// Each waveform is eight doubles and then its samples as floats. The doubles are the number of samples, the
// pulse's number in two halves of 32 bits, its first time and its step in ns, z at its first sample and z's
// step, and 1 for an outgoing pulse.
#include <array>
#include <cstdio>
#include <fstream>

#include "host/lidar/inputs.hpp"

namespace {

void write_block(const echoform::WaveformBlock& block, std::ofstream& out) {
  for (const echoform::Waveform& waveform : block.waveforms) {
    const std::array<double, 8> head{static_cast<double>(waveform.sample_count),
                                     static_cast<double>(waveform.shot.pulse >> 32),
                                     static_cast<double>(waveform.shot.pulse & 0xFFFFFFFF),
                                     waveform.first_time_ns,
                                     waveform.sample_ns,
                                     waveform.origin.z,
                                     waveform.step.z,
                                     waveform.outgoing ? 1.0 : 0.0};
    out.write(reinterpret_cast<const char*>(head.data()), sizeof head);
    out.write(reinterpret_cast<const char*>(block.samples.data() + waveform.first_sample),
              std::streamsize{sizeof(float)} * waveform.sample_count);
  }
}

}  // namespace

int main(int count, char** words) try {
  if (count != 3) throw echoform::UsageError("usage: dump-waveforms INPUT OUTPUT");
  const echoform::LidarOptions options;
  std::ofstream out(words[2], std::ios::binary);
  constexpr std::int64_t block_samples = 1 << 16;
  echoform::io::BlockSink sink(block_samples, 0);
  sink.wants_outgoing = true;
  sink.damaged = [](const echoform::io::Damage& damage) { throw echoform::Error(damage.message); };
  sink.deliver = [&](const echoform::WaveformBlock& block) { write_block(block, out); };
  echoform::WaveformOpener opener(options);
  const auto source = opener.open(words[1]);
  while (const auto chunk = source->next_chunk(block_samples)) chunk->load(sink);
  sink.flush();
  return out.flush() ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
