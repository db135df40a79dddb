// A background that changes within the record: a digitiser's wandering baseline, or the fall of a photon
// histogram whose detector counts only the first photon of each pulse. Part of detect.inc.
//
// The record is cut into blocks. Those that hold a return are rough, and are left out. A smooth curve goes
// through the means of the others: Whittaker's, which trades its misfit against its second differences.

// A block is so many of the pulse's sigmas long, so that one return roughens two or three.
constexpr float drift_block_sigmas = 6;
// The weight of the second differences. The curve then follows a wave of 20 blocks, or 50 FWHM, to 4%.
constexpr float drift_stiffness = 4;
// A block is rough if its curvature has so many times the noise's power. Chance gives the first once in
// 2000 blocks. A return of twice the threshold gives the second.
constexpr float rough_block = 6, return_block = 24;
// A smooth block so many deviations of the filtered noise above the curve is a wide return, or a tail.
constexpr float raised_block = 3;
// The curve has errors of its own, which widen the filtered noise by this factor.
constexpr float drift_noise_factor = 1.15F;

struct DriftBlocks {
  float *means, *roughness, *weights, *curve, *near_factors, *far_factors;
  int count, samples;

  [[nodiscard]] TEAM_INLINE int begin_of(int block) const { return block * samples / count; }
  [[nodiscard]] TEAM_INLINE float middle_of(int block) const {
    return static_cast<float>(begin_of(block) + begin_of(block + 1) - 1) / 2;
  }
};

TEAM_INLINE int drift_block_length(const Trace& trace) {
  return greater(static_cast<int>(drift_block_sigmas * trace.sigma) + 1,
                 greater(divide_up(trace.count, max_fit_samples), 6));
}

// With fewer blocks than this, a return and a drift cannot be told apart.
TEAM_INLINE bool long_enough_to_drift(const Trace& trace) {
  return trace.count >= 8 * drift_block_length(trace);
}

TEAM_INLINE void measure_blocks(const Trace& trace, const DriftBlocks& blocks) {
  const float* filtered = trace.memory.filtered;
  const int lag = trace.reach;
  for (int block = 0; block < blocks.count; ++block) {
    const int begin = blocks.begin_of(block);
    const int end = blocks.begin_of(block + 1);
    Lanes sum = splat(0);
    Lanes bends = splat(0);
    TEAM_ROLLED
    for (int i = begin; i < end; i += lanes) {
      const Lanes bend =
          load(filtered + i) - splat(0.5F) * (load(filtered + i - lag) + load(filtered + i + lag));
      sum = sum + select(before(i, end), load(trace.memory.samples + i) - splat(trace.background), splat(0));
      bends = bends + select(before(i, end), bend * bend, splat(0));
    }
    const auto length = static_cast<float>(end - begin);
    const float mean = team_sum(sum) / length;
    // Photons' roughness is counted in their own variance.
    const float unit = trace.photons ? fmaxf(trace.background + mean, 2 / length) * trace.tap_squares : 1;
    const float roughness = team_sum(bends) / (length * unit);
    if (leads()) blocks.means[block] = mean, blocks.roughness[block] = roughness;
  }
  team_sync();
}

// The mean roughness of the blocks that stay when the rough ones are cut, again and again.
TEAM_INLINE float roughness_of_noise(const Trace& trace, const DriftBlocks& blocks) {
  if (trace.photons) return 1;
  float noise = INFINITY;
  for (int round = 0; round < 8; ++round) {
    Lanes sum = splat(0);
    Lanes kept = splat(0);
    TEAM_ROLLED
    for (int i = 0; i < blocks.count; i += lanes) {
      const Lanes roughness = load(blocks.roughness + i);
      const auto smooth = both(before(i, blocks.count), roughness <= splat((round < 4 ? 1.5F : 3) * noise));
      sum = sum + select(smooth, roughness, splat(0));
      kept = kept + select(smooth, splat(1), splat(0));
    }
    noise = fmaxf(team_sum(sum) / fmaxf(team_sum(kept), 1),
                  trace.quantum * trace.quantum / 12 * trace.tap_squares);
    if (team_sum(kept) < 0.25F * static_cast<float>(blocks.count)) noise *= 2;
  }
  return noise;
}

// Solves (W + D' S D) curve = W means, for second differences D with stiffness S, as L D L'. For one lane.
TEAM_INLINE void fit_drift_curve(const DriftBlocks& blocks, float breaks_above) {
  // A piled-up histogram steps down at each return, so there the curve may break.
  const auto stiffness = [&](int block) TEAM_LAMBDA -> float {
    if (block < 1 || block > blocks.count - 2) return 0;
    return blocks.roughness[block] > breaks_above ? 0.02F * drift_stiffness : drift_stiffness;
  };
  // Of the last row and the one before it.
  float pivot_1 = 0, pivot_2 = 0, near_1 = 0, far_1 = 0, far_2 = 0, solved_1 = 0, solved_2 = 0;
  for (int j = 0; j < blocks.count; ++j) {
    const float weight = blocks.weights[j];
    const float here = stiffness(j);
    const float next = stiffness(j + 1);
    const float pivot =
        weight + stiffness(j - 1) + 4 * here + next - near_1 * near_1 * pivot_1 - far_2 * far_2 * pivot_2;
    const float inverse = 1 / fmaxf(pivot, 1e-5F);
    const float solved = weight * blocks.means[j] - near_1 * solved_1 - far_2 * solved_2;
    near_1 = (-2 * (here + next) - far_1 * near_1 * pivot_1) * inverse;
    far_2 = far_1, far_1 = next * inverse;
    pivot_2 = pivot_1, pivot_1 = pivot;
    solved_2 = solved_1, solved_1 = solved;
    blocks.near_factors[j] = near_1, blocks.far_factors[j] = far_1, blocks.curve[j] = solved * inverse;
  }
  float after_1 = 0, after_2 = 0;
  for (int j = blocks.count - 1; j >= 0; --j) {
    const float value = blocks.curve[j] - blocks.near_factors[j] * after_1 - blocks.far_factors[j] * after_2;
    after_2 = after_1, after_1 = blocks.curve[j] = value;
  }
}

// Returns whether enough blocks were smooth. For one lane.
TEAM_INLINE bool fit_drift(const Trace& trace, const DriftBlocks& blocks, float noise) {
  for (int round = 0; round < 3; ++round) {
    int kept = 0;
    for (int j = 0; j < blocks.count; ++j) {
      const float above = round == 0 ? 0 : fmaxf(blocks.means[j] - blocks.curve[j], 0);
      const float variance =
          trace.photons ? trace.filtered_variance_at(trace.background + blocks.means[j]) : noise;
      // Beyond the outer blocks the curve would be a guess, so they count unless they clearly hold a return.
      const bool quiet = j == 0 || j == blocks.count - 1
                             ? blocks.roughness[j] <= return_block * noise
                             : blocks.roughness[j] <= rough_block * noise &&
                                   above * above <= raised_block * raised_block * variance;
      blocks.weights[j] = quiet ? 1 : 0;
      kept += quiet ? 1 : 0;
    }
    if (kept < 3) return round > 0;
    fit_drift_curve(blocks, trace.photons ? return_block : INFINITY);
  }
  return true;
}

/// Fills memory.baseline, and takes it out of the filtered waveform. Returns false if no curve can be found.
TEAM_INLINE bool follow_drift(const Trace& trace) {
  const DetectorScratch& memory = trace.memory;
  const DriftBlocks blocks{memory.column(0),
                           memory.column(1),
                           memory.column(2),
                           memory.column(3),
                           memory.column(4),
                           memory.column(5),
                           trace.count / drift_block_length(trace),
                           trace.count};
  // The ends go on level with their own few samples, as the record's mean may lie far from them.
  const auto end_level = [&](int first) TEAM_LAMBDA {
    Lanes sum = splat(0);
    TEAM_ROLLED
    for (int i = 0; i < trace.reach; i += lanes)
      sum = sum + select(before(i, trace.reach), load(memory.samples + first + i), splat(0));
    return team_sum(sum) / static_cast<float>(trace.reach);
  };
  const float first_level = end_level(0);
  const float last_level = end_level(trace.count - trace.reach);
  filter_ends(trace, first_level, last_level);
  fill_margins(trace, memory.filtered, trace.count, first_level, last_level);
  measure_blocks(trace, blocks);
  const float noise = roughness_of_noise(trace, blocks);
  once([&]() TEAM_LAMBDA { memory.column(6)[0] = fit_drift(trace, blocks, noise) ? 1 : 0; });
  if (memory.column(6)[0] == 0) return false;

  // Straight between the blocks' middles, and on beyond the outer ones.
  for (int j = 0; j < blocks.count - 1; ++j) {
    const float middle = blocks.middle_of(j);
    const float slope = (blocks.curve[j + 1] - blocks.curve[j]) / (blocks.middle_of(j + 1) - middle);
    const int end = j == blocks.count - 2 ? trace.count : static_cast<int>(blocks.middle_of(j + 1));
    team_sync();
    TEAM_ROLLED
    for (int i = j == 0 ? 0 : static_cast<int>(middle); i < end; i += lanes) {
      const Lanes level =
          splat(trace.background + blocks.curve[j]) + (indices_from(i) - splat(middle)) * splat(slope);
      store(trace.photons ? lanes_max(level, splat(0)) : level, memory.baseline + i);
    }
  }
  team_sync();
  filter_ends(trace, memory.baseline[0], memory.baseline[trace.count - 1]);
  for (int i = 0; i < trace.count; i += lanes)
    store(load(memory.filtered + i) - load(memory.baseline + i) + splat(trace.background),
          memory.filtered + i);
  team_sync();
  return true;
}
