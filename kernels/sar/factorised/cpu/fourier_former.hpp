// Takes Fourier leaves through their steps. All threads share each step, so one leaf keeps many busy.
#pragma once

#include "kernels/runtime/cpu/fftw.hpp"
#include "kernels/runtime/cpu/large_array.hpp"
#include "kernels/sar/factorised/cpu/fourier_kernels.hpp"
#include "kernels/sar/factorised/cpu/line_kernels.hpp"

namespace echoform::cpu {

class FourierFormer {
 public:
  FourierFormer(const tree::TreeJob& tree, const tree::FourierPlan& plan, Target target,
                std::complex<float>* image);

  /// `lines` are those of the whole batch.
  void add(const tree::BranchBatch& batch, const float* lines);

 private:
  using Values = AlignedVector<std::complex<float>>;

  struct Worker {
    AlignedVector<float> line, planes;  // zero between uses
    Values from, padded, to;            // the middle of `padded` stays zero
  };

  struct Leaf {
    const tree::Branch& branch;
    const float* samples;
    const tree::FourierLine* lines;
    const SmoothField& places;
    std::complex<float>*spectra, *rows;
  };

  void transform_line(const Leaf& leaf, std::int32_t line, Worker& worker) const;
  void transform_run(const Leaf& leaf, std::int32_t first_frequency, Worker& worker) const;
  void transform_row(const Leaf& leaf, std::int32_t row, Worker& worker) const;
  void add_group(const std::vector<Leaf>& leaves);

  const tree::TreeJob& tree_;
  const tree::FourierPlan& plan_;
  LineKernels line_kernels_;
  FourierKernels kernels_;
  std::complex<float>* image_;
  std::vector<Worker> workers_;
  FftwPlan<fftwf_plan> to_frequencies_, to_rows_, to_columns_;
  LargeArray<std::complex<float>> spectra_, rows_;
};

}  // namespace echoform::cpu
