// What every lidar format offers. One thread cuts a file into chunks, reading only headers; any thread can
// then load a chunk, which is where the time goes.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/waveforms.hpp"
#include "io/common/inflate.hpp"
#include "io/points/point_writer.hpp"
#include "io/raster/crs.hpp"

namespace echoform::io {

constexpr std::int64_t max_waveform_samples = 1 << 20;
/// A larger sample is damage. A smaller one becomes zero: the far tails of noise-free pulses would be
/// denormal, and slow.
constexpr float max_sample = 1e15F;
constexpr float least_sample = 1e-20F;

/// What a source's coordinates mean: east, north and up from an origin, or else a CRS, which may be local.
struct Frame {
  std::optional<GeodeticPoint> origin;
  Crs crs;
};

/// A fault that spoils some pulses, and no others.
struct Damage {
  std::string message;
  std::int64_t lost_pulses = 0;
  std::optional<ShotId> shot;  // the pulse, if some of its waveforms may have been delivered already
};

/// One loading thread's buffers, and where its waveforms go.
class BlockSink {
 public:
  BlockSink(std::int64_t samples_per_block, std::uint64_t inflate_limit_bytes)
      : runs(inflate_limit_bytes), block_samples(samples_per_block) {}

  /// Adds a waveform, after passing on the block if it is full. Returns the room for its samples.
  float* add(const Waveform& waveform) {
    if (block_.used_samples() + waveform.sample_count > block_samples) flush();
    const std::int64_t first = block_.used_samples();
    if (std::ssize(block_.samples) < first + waveform.sample_count)
      block_.samples.resize(first + waveform.sample_count);
    block_.waveforms.push_back(waveform);
    block_.waveforms.back().first_sample = first;
    return block_.samples.data() + first;
  }

  /// Takes back the last waveform, whose samples proved bad.
  void drop_last() { block_.waveforms.pop_back(); }

  /// Counts one more of something that is left out by rule. `what` is plural: "pulses failed ...".
  void skip(std::string_view what) { ++skipped[what]; }

  void flush() {
    if (!block_.waveforms.empty()) deliver(block_);
    block_.waveforms.clear();
  }

  /// Forgets the waveforms that have not been passed on.
  void discard() { block_.waveforms.clear(); }

  std::function<void(WaveformBlock&)> deliver;
  std::function<void(Damage)> damaged;  // it may throw
  std::map<std::string_view, std::int64_t> skipped;
  RunReader runs;
  std::int64_t block_samples;
  bool wants_outgoing = false;  // those pulses too, where the format has them

 private:
  WaveformBlock block_;
};

struct Chunk {
  std::function<void(BlockSink&)> load;
  std::int64_t waveforms = 0;    // that it should give, if its headers tell; their serials count from 0
  double share_of_file = 0;      // done, after it
  std::optional<Damage> damage;  // that the headers showed
};

struct SourceFacts {
  Frame frame;
  SampleUnit unit = SampleUnit::photons;
  bool standard_gps_time = true;  // or seconds of the week
  std::vector<std::filesystem::path> files;
  std::vector<std::string> assumptions;  // more of these two may come while it is read
  std::vector<std::string> warnings;
  std::optional<RasterSize> pixels;  // of a cube
  CsvColumns columns = CsvColumns::pixels;
  std::uint16_t file_source_id = 0;
  bool gaussian_pulse = false;       // by the format's definition
  double ringing = 0;                // the default for DetectorOptions::ringing
  bool ellipsoidal_heights = false;  // by the format's definition, though its CRS names no datum
  bool written_by_dirsig = false;    // itself, whose conventions are known: see dirsig::settled()
};

class WaveformSource {
 public:
  WaveformSource() = default;
  WaveformSource(const WaveformSource&) = delete;
  WaveformSource& operator=(const WaveformSource&) = delete;
  virtual ~WaveformSource() = default;

  [[nodiscard]] virtual const SourceFacts& facts() const = 0;

  /// The next whole pulses, with about this many samples. A chunk does not depend on the source. Damage that
  /// ends the file comes with a last chunk.
  virtual std::optional<Chunk> next_chunk(std::int64_t samples) = 0;

  /// For a reader of samples: passes over the pulses up to about this share of the file, where that is
  /// quicker than cutting them into chunks.
  virtual void skip_to(double /*share_of_file*/) {}
};

}  // namespace echoform::io
