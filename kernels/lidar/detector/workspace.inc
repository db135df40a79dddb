// What all lanes of a team know alike. It is kept once for the team, in shared memory on a GPU, where a copy
// for each lane would fill a stack 32 times over. So it changes only inside once(). Part of detect.inc.

/// One lane does it, and all then see it.
template <class Change>
TEAM_INLINE void once(const Change& change) {
  team_sync();
  if (leads()) change();
  team_sync();
}

struct Trace {
  DetectorScratch memory;
  int count;
  bool photons;
  float passive;
  float sigma;                   // the pulse's, in samples
  int reach;                     // the filter's, either way
  float tap_squares, tap_cubes;  // sums over the filter, whose taps add up to 1
  float background;
  float variance;           // of a digitiser's sample
  float filtered_variance;  // of its filtered sample
  float threshold;          // for a filtered sample, above the background
  float least_amplitude;
  float z;                  // how many standard deviations are significant
  const PulseTable* shape;  // null for a Gaussian

  /// The standard deviation of the filtered waveform where it stands at `level`.
  [[nodiscard]] TEAM_INLINE float filtered_noise(float level) const {
    return sqrtf(photons ? fmaxf(level, 1.0F / static_cast<float>(count)) * tap_squares : filtered_variance);
  }
};

struct Peak {
  int top;
  int begin, end;  // the samples that belong to it
};

struct Echoes {
  std::array<Echo, max_returns> items;
  int count;
};

struct Model {
  std::array<Echo, max_components> parts;
  int count;
  unsigned fixed_widths;  // a bit for each part
  float cost;
  bool converged;
};

/// For a fit of up to `capacity` parts.
template <int capacity>
struct FitState {
  static constexpr int most = 3 * capacity;

  std::array<Echo, capacity> parts, parts_before;
  std::array<PulseTable::Place, capacity> places;
  std::array<float, most> gradient, diagonal, change;
  std::array<float, most*(most + 1) / 2> curvature, lower;
  float expected_gain;
};

struct Workspace {
  Trace trace;
  Echoes echoes;
  std::array<Peak, max_components> peaks;  // that are fitted together
  Model model, rival, other_rival;
  FitState<max_components> fit;
};
