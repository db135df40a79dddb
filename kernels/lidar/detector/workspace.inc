// What all lanes of a team know alike. It is kept once for the team, in shared memory on a GPU, where a copy
// for each lane would fill a stack 32 times over. So it changes only inside once(). Part of detect.inc.

/// One lane does it, and all then see it.
template <class Change>
TEAM_INLINE void once(const Change& change) {
  team_sync();
  if (leads()) change();
  team_sync();
}

TEAM_INLINE Lanes indices_from(int first) { return lane_numbers() + splat(static_cast<float>(first)); }
TEAM_INLINE auto before(int first, int end) { return indices_from(first) < splat(static_cast<float>(end)); }
TEAM_INLINE int lesser(int a, int b) { return a < b ? a : b; }
TEAM_INLINE int greater(int a, int b) { return a > b ? a : b; }
/// For a place that is not negative.
TEAM_INLINE int nearest_sample(float place) { return static_cast<int>(2 * place + 1) / 2; }

struct Trace {
  DetectorScratch memory;
  int count;
  bool photons;
  float passive;
  float sigma;                   // the pulse's, in samples
  int reach;                     // the filter's, either way
  float tap_squares, tap_cubes;  // sums over the filter, whose taps add up to 1
  float background;              // of the filtered waveform, which has had any drift taken out
  bool drifts;                   // if so, the samples' background is memory.baseline
  float quantum;                 // a digitiser's step, in the samples' unit
  float variance;                // of its sample
  float filtered_variance;       // of its filtered sample
  float quiet_samples;           // that measured those; none if an echo fills the record
  float threshold;               // for a filtered sample, above the background
  float least_amplitude;
  float highest;            // of the filtered waveform above the background, if the pulse is a real one
  float z;                  // how many standard deviations are significant
  const PulseTable* shape;  // null for a Gaussian

  [[nodiscard]] TEAM_INLINE float background_at(int sample) const {
    return drifts ? memory.baseline[sample] : background;
  }

  [[nodiscard]] TEAM_INLINE Lanes backgrounds_from(int sample) const {
    return drifts ? load(memory.baseline + sample) : splat(background);
  }

  /// The filtered waveform, above its background.
  [[nodiscard]] TEAM_INLINE float height_at(int sample) const { return memory.filtered[sample] - background; }

  /// The variance of the filtered waveform where it stands at `level`.
  [[nodiscard]] TEAM_INLINE float filtered_variance_at(float level) const {
    return photons ? fmaxf(level, 1.0F / static_cast<float>(count)) * tap_squares : filtered_variance;
  }

  /// Expected photons from a model keep their Gaussian shape exactly. No real pulse does.
  [[nodiscard]] TEAM_INLINE bool has_doubts() const { return shape != nullptr || !photons; }
};

struct Peak {
  int top;
  int begin, end;  // the samples that belong to it
};

struct Echoes {
  std::array<Echo, max_returns> items;
  int count;
};

constexpr int no_top = -1;

struct Model {
  std::array<Echo, max_components> parts;
  std::array<int, max_components> tops;  // where each part shows as a peak or a bend, or no_top
  int count;
  unsigned fixed_widths;  // a bit for each part
  float misfit;           // chi-squared, against the noise and the doubts in the shapes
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

/// The samples that a group of peaks is fitted to. Their floor and their doubts are columns of the scratch.
struct FitWindow {
  int begin, end;
  float shape_variance;  // added to each sample's in the fit, so that a strong top counts no more than it
                         // should
  float clip;            // samples so high are lower bounds, not measurements
  int clipped_samples;

  [[nodiscard]] TEAM_INLINE int length() const { return end - begin; }
};

struct Workspace {
  Trace trace;
  Echoes echoes;
  std::array<Peak, max_components> peaks;  // that are fitted together
  FitWindow window;
  Model model, visible, rival, other_rival;
  FitState<max_components> fit;
};
