#include "kernels/sar/factorised/cuda/fourier_former.hpp"

#include <bit>
#include <utility>
#include "kernels/sar/range/cuda/range_kernels.hpp"

namespace echoform::cuda {
namespace {

LeafPlaces in_floats(SmoothField field) {
  const double per_column = std::exchange(field.coefficients[1][0].z, 0) * field.u_per_x;
  const double per_row = std::exchange(field.coefficients[0][1].z, 0) * field.v_per_y;
  const double first =
      std::exchange(field.coefficients[0][0].z, 0) - per_column * field.x_centre - per_row * field.y_centre;
  LeafPlaces places{field.terms,
                    static_cast<float>(field.x_centre),
                    static_cast<float>(field.y_centre),
                    static_cast<float>(field.u_per_x),
                    static_cast<float>(field.v_per_y),
                    fixed_turns(first),
                    fixed_turns(per_column),
                    fixed_turns(per_row)};
  for (int i = 0; i < field.terms; ++i) {
    for (int j = 0; j < field.terms; ++j) {
      const Vec3d c = field.coefficients[i][j];
      places.coefficients[i][j] = {static_cast<float>(c.x), static_cast<float>(c.y), static_cast<float>(c.z)};
    }
  }
  return places;
}

}  // namespace

FourierFormer::FourierFormer(const tree::TreeJob& tree, const tree::TreePlan& plan, std::int32_t group,
                             FftPlanCache& fft_plans, cudaStream_t stream)
    : stream_(stream), group_(group), numbers_("the tree's plan", stream), drain_{stream} {
  const tree::FourierPlan& fourier = *plan.fourier;
  const tree::FourierFormat& format = fourier.format;
  std::vector<LeafPlaces> places;
  for (const SmoothField& field : fourier.places) places.push_back(in_floats(field));
  places_ = upload<LeafPlaces>(places, stream, "the tree's plan");
  lines_ = upload<tree::FourierLine>(fourier.lines, stream, "the tree's plan");
  frequency_gains_ = upload<float>(fourier.frequency_gains, stream, "the tree's plan");
  row_gains_ = upload<float>(fourier.row_gains, stream, "the tree's plan");
  std::int64_t samples = 0;
  for (const auto& [size, count] : {std::pair{format.bins, format.lines},
                                    {format.cells, format.frequencies},
                                    {format.columns, format.rows}}) {
    // With few sizes of batch, the next block or strip finds its plans in the cache.
    const std::int64_t needed = std::int64_t{count} * group;
    const auto unit = static_cast<std::int64_t>(std::bit_ceil<std::uint64_t>(needed / 16 + 1));
    transforms_.emplace_back(fft_plans.get(CUFFT_C2C, size, round_up(needed, unit)), stream);
    samples = std::max(samples, size * round_up(needed, unit));
  }
  along_ = allocate_on_device<float2>(samples, "the leaves' spectra");
  across_ = allocate_on_device<float2>(samples, "the leaves' spectra");
  job_ = {.format = format,
          .line_filter = tree.lines.format.filter,
          .side = static_cast<std::int32_t>(plan.levels[fourier.depth].side),
          .places = places_.get(),
          .lines = lines_.get(),
          .frequency_gains = frequency_gains_.get(),
          .row_gains = row_gains_.get(),
          .image_columns = tree.job.image_columns()};
}

void FourierFormer::add(const tree::BranchBatch& batch, const tree::Branch* branches, const float2* lines,
                        float2* image) {
  const NvtxRange range("Fourier leaves");
  const std::int32_t* numbers = numbers_.assign(batch.fourier_leaves);
  const auto total = static_cast<std::int32_t>(batch.branches.size());
  for (std::int32_t first = 0; first < total; first += group_) {
    const auto step = [&](const float2* from, float2* to) {
      FourierJob job = job_;
      job.branches = branches + first;
      job.numbers = numbers + first;
      job.count = std::min(group_, total - first);
      job.from = from;
      job.to = to;
      return job;
    };
    stretch_lines(step(lines, along_.get()), stream_);
    transforms_[0].transform(along_.get(), CUFFT_FORWARD);
    spread_spectra(step(along_.get(), across_.get()), stream_);
    transforms_[1].transform(across_.get(), CUFFT_INVERSE);
    gather_rows(step(across_.get(), along_.get()), stream_);
    transforms_[2].transform(along_.get(), CUFFT_INVERSE);
    add_leaf_pixels(step(along_.get(), image), stream_);
  }
}

}  // namespace echoform::cuda
