// The first half of backprojection: each pixel's place in one pulse's profile, and its phase.
// The maths is in kernels/sar/tile_maths.hpp. Ranges here are in bins, counted from the tile's centre.
#if defined(ECHOFORM_LOCATE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ECHOFORM_LOCATE_INL
#undef ECHOFORM_LOCATE_INL
#else
#define ECHOFORM_LOCATE_INL
#endif

#include <algorithm>
#include <type_traits>

#include "kernels/runtime/cpu/vector-inl.hpp"
#include "kernels/sar/direct/cpu/tile_kernel.hpp"

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {

/// One pulse as one tile sees it.
struct Sighting {
  const ProfilePulse* pulse;
  TileView view;
  TileAnchor anchor;
  RangeMethod method;

  [[nodiscard]] double bins_per_range_m() const { return 2 * pulse->bins_per_m; }
  [[nodiscard]] double turns_per_bin() const { return pulse->turns_per_m * pulse->m_per_bin; }
  [[nodiscard]] double gate_bins(double path_m) const { return (path_m - view.path_m) * pulse->bins_per_m; }
};

template <class T>
using VecOf = hn::Vec<hn::ScalableTag<T>>;

template <class T>
HWY_INLINE VecOf<T> splat_as(double value) {
  return hn::Set(hn::ScalableTag<T>(), static_cast<T>(value));
}

template <class T, std::size_t count>
HWY_INLINE VecOf<T> load_at(const std::array<T, count>& values, int index) {
  return hn::Load(hn::ScalableTag<T>(), values.data() + index);
}

/// s = look . d + d . d / (2 R). On a flat grid it is a part for the column plus a part for the row.
template <class T>
class Projection {
 public:
  HWY_INLINE explicit Projection(const Sighting& s)
      : x_(splat_as<T>(s.view.look.x * s.bins_per_range_m())),
        y_(splat_as<T>(s.view.look.y * s.bins_per_range_m())),
        z_(splat_as<T>(s.view.look.z * s.bins_per_range_m())),
        squared_(splat_as<T>(0.5 * s.view.inverse_range * s.bins_per_range_m())) {}

  template <class Points>
  [[nodiscard]] HWY_INLINE VecOf<T> at(const Points& d, int i) const {
    const auto small = hn::MulAdd(z_, load_at(d.z_m, i), hn::Mul(squared_, load_at(d.squared_m2, i)));
    return hn::MulAdd(x_, load_at(d.x_m, i), hn::MulAdd(y_, load_at(d.y_m, i), small));
  }
  [[nodiscard]] HWY_INLINE VecOf<T> column_part(VecOf<T> x) const {
    return hn::Mul(hn::MulAdd(squared_, x, x_), x);
  }
  [[nodiscard]] HWY_INLINE VecOf<T> row_part(VecOf<T> y) const {
    return hn::Mul(hn::MulAdd(squared_, y, y_), y);
  }

 private:
  VecOf<T> x_, y_, z_, squared_;
};

/// From s to the extra range, by a series or by the form of the root that does not cancel.
template <class T, int terms>
class ExtraRange {
 public:
  HWY_INLINE explicit ExtraRange(const Sighting& s) {
    const double inverse_bins = 0.5 * s.view.inverse_range * s.pulse->m_per_bin;
    double power = 1;
    for (int term = 2; term < 2 + count; ++term) {
      power *= -inverse_bins;
      coefficients_[term - 2] = splat_as<T>(series_coefficient(term) * power);
    }
  }

  HWY_INLINE VecOf<T> operator()(VecOf<T> s) const {
    if constexpr (terms == root_terms) {  // s / (1/2 + sqrt(1/4 + s / (2 R)))
      const auto root = hn::Sqrt(hn::NegMulAdd(coefficients_[0], s, splat_as<T>(0.25)));
      return hn::Div(s, hn::Add(root, splat_as<T>(0.5)));
    } else {
      return hn::Mul(over_s(s), s);
    }
  }

  /// The series divided by s.
  [[nodiscard]] HWY_INLINE VecOf<T> over_s(VecOf<T> s) const {
    return hn::MulAdd(tail(s), s, splat_as<T>(1));
  }

  /// The series without its first term.
  [[nodiscard]] HWY_INLINE VecOf<T> less_s(VecOf<T> s) const { return hn::Mul(tail(s), hn::Mul(s, s)); }

 private:
  [[nodiscard]] HWY_INLINE VecOf<T> tail(VecOf<T> s) const {
    auto sum = coefficients_[count - 1];
    for (int i = count - 2; i >= 0; --i) sum = hn::MulAdd(sum, s, coefficients_[i]);
    return sum;
  }

  static constexpr int count = terms == root_terms ? 1 : terms - 1;
  VecOf<T> coefficients_[count];  // not std::array, whose constructor is compiled for no target
};

/// The extra range from both distances outright, which holds for any pair of antennas, however near.
class DirectRange {
 public:
  HWY_INLINE explicit DirectRange(const Sighting& s)
      : from_tx_m_(s.view.to_centre_m + s.pulse->half_baseline_m),
        from_rx_m_(s.view.to_centre_m - s.pulse->half_baseline_m),
        centre_path_m_(s.view.path_m + s.pulse->ref_path_m),
        bins_per_m_(s.pulse->bins_per_m),
        bistatic_(dot(s.pulse->half_baseline_m, s.pulse->half_baseline_m) > 0) {}

  [[nodiscard]] HWY_INLINE VecOf<double> at(const Offsets<double, tile_pixels>& d, int i) const {
    const auto out_m = distance_m(from_tx_m_, d, i);
    const auto path_m = hn::Add(out_m, bistatic_ ? distance_m(from_rx_m_, d, i) : out_m);
    return hn::Mul(hn::Sub(path_m, splat_as<double>(centre_path_m_)), splat_as<double>(bins_per_m_));
  }

 private:
  HWY_INLINE static VecOf<double> distance_m(Vec3d centre_m, const Offsets<double, tile_pixels>& d, int i) {
    const auto x = hn::Add(load_at(d.x_m, i), splat_as<double>(centre_m.x));
    const auto y = hn::Add(load_at(d.y_m, i), splat_as<double>(centre_m.y));
    const auto z = hn::Add(load_at(d.z_m, i), splat_as<double>(centre_m.z));
    return hn::Sqrt(hn::MulAdd(x, x, hn::MulAdd(y, y, hn::Mul(z, z))));
  }

  Vec3d from_tx_m_, from_rx_m_;
  double centre_path_m_, bins_per_m_;
  bool bistatic_;
};

template <class T>
HWY_INLINE const Offsets<T, tile_pixels>& offsets_of(const TilePixels& pixels) {
  if constexpr (std::is_same_v<T, float>) {
    return pixels.floats;
  } else {
    return pixels.doubles;
  }
}

template <class V>
HWY_INLINE void store_floats(V values, float* to) {
  const hn::Rebind<float, hn::DFromV<V>> floats;
  if constexpr (std::is_same_v<hn::TFromV<V>, float>) {
    hn::Store(values, floats, to);
  } else {
    hn::Store(hn::DemoteTo(floats, values), floats, to);
  }
}

/// Tests single pixels against the range gate and the beam.
template <class T>
class EdgeTest {
 public:
  HWY_INLINE EdgeTest(const Sighting& s, const Beam& beam, const TileShape& tile) {
    const EdgeLimits limits =
        edge_limits(*s.pulse, s.view, beam, (std::is_same_v<T, float> ? 2e-7 : 4e-16) * tile.radius_m);
    low_ = splat_as<T>(limits.low_bins);
    high_ = splat_as<T>(limits.high_bins);
    right_ = splat_as<T>(limits.right_m);
    left_ = splat_as<T>(limits.left_m);
    sine_ = splat_as<T>(beam.sine);
    cosine_ = splat_as<T>(beam.cosine);
    narrow_ = beam.cosine >= 0;
  }

  /// Stores which pixels count. Returns their ranges, with those beyond the gate brought back to it.
  HWY_INLINE VecOf<T> apply(VecOf<T> range, const Offsets<T, tile_pixels>& d, int i, float* keep) const {
    const auto x = load_at(d.x_m, i);
    const auto y = load_at(d.y_m, i);
    const auto right = hn::NegMulAdd(cosine_, x, hn::MulAdd(sine_, y, right_));
    const auto left = hn::MulAdd(cosine_, x, hn::MulAdd(sine_, y, left_));
    const auto inside = narrow_ ? hn::Min(left, right) : hn::Max(left, right);
    const auto clamped = hn::Min(hn::Max(range, low_), high_);
    const auto counts = hn::And(hn::Eq(clamped, range), hn::Ge(inside, splat_as<T>(0)));
    store_floats(hn::IfThenElseZero(counts, splat_as<T>(1)), keep + i);
    return clamped;
  }

 private:
  VecOf<T> low_, high_, sine_, cosine_, right_, left_;
  bool narrow_;
};

struct SplitPosition {
  IntVec index;
  FloatVec fraction;
};

/// Both parts come from one rounding. A second could break a tie the other way, and be a whole bin off.
HWY_INLINE SplitPosition split_position(FloatVec position, FloatVec rounder) {
  const FloatVec rounded = hn::Add(position, rounder);
  return {hn::BitCast(Ints(), rounded), hn::Sub(position, hn::Sub(rounded, rounder))};
}

HWY_INLINE void store_position(const SplitPosition& split, FloatVec turns, int i, Positions& out) {
  hn::Store(split.index, Ints(), out.index.data() + i);
  store_floats(split.fraction, out.fraction.data() + i);
  store_floats(turns, out.turns.data() + i);
}

/// Splits a range into a bin, a fraction of a bin and a phase, and stores them.
template <class T>
class PositionWriter {
 public:
  HWY_INLINE PositionWriter(const Sighting& s, Positions& out)
      : centre_bins_(splat_as<T>(s.anchor.centre_bins)),
        centre_turns_(splat_as<T>(s.anchor.centre_turns)),
        turns_per_bin_(splat_as<T>(s.turns_per_bin())),
        out_(&out) {}

  HWY_INLINE void operator()(VecOf<T> range, int patch, int i) const {
    const auto position = hn::Add(range, centre_bins_);
    const auto turns = hn::MulAdd(range, turns_per_bin_, centre_turns_);
    if constexpr (std::is_same_v<T, float>) {
      store_position(split_position(position, splat(out_->patch_rounder[patch])), turns, i, *out_);
    } else {
      const hn::Rebind<std::int32_t, hn::ScalableTag<T>> ints;
      const auto fraction = fraction_of(position);
      const auto bin = hn::DemoteTo(ints, hn::Sub(position, fraction));
      hn::Store(hn::Add(bin, hn::Set(ints, index_bias - out_->patch_bin[patch])), ints,
                out_->index.data() + i);
      store_floats(fraction, out_->fraction.data() + i);
      store_floats(fraction_of(turns), out_->turns.data() + i);
    }
  }

 private:
  VecOf<T> centre_bins_, centre_turns_, turns_per_bin_;
  Positions* out_;
};

/// Calls use(range, patch, index) for every vector of the tile.
template <class T, int terms, class Use>
HWY_INLINE void for_each_range(const Sighting& s, const TilePixels& pixels, const Use& use) {
  constexpr int step = static_cast<int>(hn::MaxLanes(hn::ScalableTag<T>()));
  const auto& offsets = offsets_of<T>(pixels);
  const int patches = pixels.patches();
  if constexpr (terms == root_terms && std::is_same_v<T, double>) {
    const DirectRange range(s);
    for (int i = 0; i < patches * patch_pixels; i += step) use(range.at(offsets, i), i / patch_pixels, i);
  } else {
    const Projection<T> projection(s);
    const ExtraRange<T, terms> range(s);
    if (!pixels.flat) {
      for (int patch = 0; patch < patches; ++patch) {
        for (int i = patch * patch_pixels; i < (patch + 1) * patch_pixels; i += step) {
          use(range(projection.at(offsets, i)), patch, i);
        }
      }
      return;
    }
    const int columns = pixels.patch_columns;
    for (int lane = 0; lane < patch_pixels; lane += step) {
      VecOf<T> column_parts[tile_side_patches];
      for (int column = 0; column < tile_side_patches; ++column) {
        column_parts[column] = projection.column_part(load_at(offsets.x_m, column * patch_pixels + lane));
      }
      for (int first = 0; first < patches; first += columns) {
        const auto row_part = projection.row_part(load_at(offsets.y_m, first * patch_pixels + lane));
        for (int column = 0; column < columns; ++column) {
          const int patch = first + column;
          use(range(hn::Add(row_part, column_parts[column])), patch, patch * patch_pixels + lane);
        }
      }
    }
  }
}

template <class T, int terms>
HWY_NOINLINE void locate_pixels(const Sighting& s, const Beam& beam, TileWorkspace& work) {
  const PositionWriter<T> write(s, work.positions);
  if (s.view.coverage == Coverage::full) {
    for_each_range<T, terms>(s, work.pixels, write);
    return;
  }
  const EdgeTest<T> edge(s, beam, work.pixels.shape);
  for_each_range<T, terms>(s, work.pixels, [&](VecOf<T> range, int patch, int i) HWY_ATTR {
    write(edge.apply(range, offsets_of<T>(work.pixels), i, work.positions.keep.data()), patch, i);
  });
}

/// The commonest case, for which locating and adding are done together.
HWY_INLINE bool can_fuse(const Sighting& s, const ProfileLayout& layout, const TilePixels& pixels) {
  return !layout.precision.high && !s.method.needs_double && s.method.terms <= 4 &&
         s.view.coverage == Coverage::full && pixels.patches() == tile_patches;
}

/// Fills work.positions for each pixel. The first bin of each patch must be there already.
HWY_INLINE void locate(const Sighting& s, const Beam& beam, TileWorkspace& work) {
  const int terms = s.method.terms;
  if (s.method.needs_double) {
    if (terms <= 3) return locate_pixels<double, 3>(s, beam, work);
    if (terms <= max_series_terms) return locate_pixels<double, max_series_terms>(s, beam, work);
    return locate_pixels<double, root_terms>(s, beam, work);
  }
  if (terms == 2) return locate_pixels<float, 2>(s, beam, work);
  if (terms <= 4) return locate_pixels<float, 4>(s, beam, work);
  if (terms <= max_series_terms) return locate_pixels<float, max_series_terms>(s, beam, work);
  return locate_pixels<float, root_terms>(s, beam, work);
}

}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
