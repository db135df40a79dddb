#include "host/lidar/planner.hpp"

#include <algorithm>

#include "host/common/notes.hpp"
#include "io/arrays/waveforms.hpp"
#include "io/common/input_error.hpp"
#include "io/dirsig/conventions.hpp"
#include "io/points/projection.hpp"

namespace echoform {

LidarPlanner::LidarPlanner(const LidarOptions& options) : options_(options), opener_(options) {
  if (!options.mask.empty()) {
    all_inputs = mask.emplace(options.mask).files;
    mask->crs = mask->crs.without_heights();  // which could need a geoid, to no purpose
  }
  if (is_shape_file(options.pulse_shape)) all_inputs.emplace_back(options.pulse_shape);
}

LidarPlanner::LidarPlanner(const WaveformArray& array, const LidarOptions& options) : LidarPlanner(options) {
  array_ = &array;
  admit("samples", open({})->facts());
}

LidarPlanner::LidarPlanner(const std::vector<std::filesystem::path>& inputs, const LidarOptions& options)
    : LidarPlanner(options) {
  for (const std::filesystem::path& path :
       list_inputs(inputs, lidar_formats,
                   "lidar data that echoform knows: DIRSIG, LAS with waveforms, PulseWaves, GEDI L1B, EAARL "
                   "or an ENVI cube")) {
    all_inputs.push_back(path);
    std::unique_ptr<io::WaveformSource> source;
    try {
      source = open(path);
    } catch (const io::InputError& error) {
      if (!options.keep_going) throw;
      unreadable.push_back({std::string(error.what()) + " (the whole file is lost)"});
      continue;
    }
    admit(path, source->facts());
  }
  if (files_.empty()) throw Error(unreadable.front().message);
}

std::unique_ptr<io::WaveformSource> LidarPlanner::open(const std::filesystem::path& path) {
  return array_ != nullptr ? io::arrays::open(*array_, options_) : opener_.open(path);
}

void LidarPlanner::admit(const std::filesystem::path& path, const io::SourceFacts& facts) {
  const io::Frame& frame = facts.frame;
  if (files_.empty()) {
    first_frame_ = frame;
    dirsig = io::dirsig::settled(options_.dirsig, facts.written_by_dirsig);
    output = {options_.crs.empty() ? io::natural_crs(frame) : io::Crs::parse(options_.crs),
              facts.standard_gps_time, "echoform " + std::string(version()), facts.columns,
              facts.file_source_id};
    if (frame.origin && !output.crs.wkt.empty()) {
      const bool on_geoid =
          output.crs.has_height_datum() && output.crs.height_datum != io::ellipsoidal_height;
      assumptions.push_back(fmt::format("coordinates are in {}, with {} (--crs)", output.crs.name,
                                        on_geoid ? output.crs.height_datum : "heights above the ellipsoid"));
    }
    if (output.crs.wkt.empty()) output.crs.earth_centred = frame.crs.earth_centred;
    if (options_.product == LidarProduct::canopy) choose_canopy_crs(facts);
  }
  if (output.crs.has_height_datum() && !frame.origin && !frame.crs.earth_centred &&
      !frame.crs.has_height_datum() && !facts.ellipsoidal_heights) {
    add_new_notes(
        {fmt::format("{} names no vertical datum: its heights are taken as above the ellipsoid, and "
                     "given as {} (--crs)",
                     frame.crs.name, output.crs.height_datum)},
        assumptions);
  }
  if (facts.file_source_id != output.file_source_id) output.file_source_id = 0;  // which stands for a merger
  const auto require = [&](bool holds, std::string_view cause) {
    if (!holds) throw io::InputError(path.string(), cause);
  };
  if (output.crs.wkt.empty()) {
    require(frame.origin == first_frame_.origin && frame.crs.wkt == first_frame_.crs.wkt,
            "its coordinates differ from the first input's, so the two cannot share local ones");
  } else {
    require(frame.origin || !frame.crs.wkt.empty(),
            "has no coordinate system, so it cannot be put in " + output.crs.name);
  }
  require(
      facts.standard_gps_time == output.standard_gps_time,
      "it and the first input count GPS time differently, one by the week, so they cannot share an output");
  require(options_.detection.detector != Detector::geiger || facts.unit == SampleUnit::photons,
          "--detector geiger needs photons, and this holds a digitiser's counts");
  require(facts.columns == output.columns || (facts.columns != io::CsvColumns::eaarl_ranges &&
                                              output.columns != io::CsvColumns::eaarl_ranges),
          "only one of it and the first input has positions, so they cannot share an output");
  require((facts.columns == io::CsvColumns::shots) == (output.columns == io::CsvColumns::shots),
          "only one of it and the first input is GEDI's, so they cannot share an output");
  require(!options_.detection.water_index || !(frame.crs.in_degrees || frame.crs.earth_centred),
          "--water needs rays on a map, and these are in degrees or Earth-centred");
  MaskUse::choose(mask, facts, path.string());
  files_.push_back(path);
  kinds_.emplace_back(array_ == nullptr ? detect_format(path) : Format::unknown, facts.written_by_dirsig);
  all_inputs.insert(all_inputs.end(), facts.files.begin(), facts.files.end());
}

// A canopy's heights need an axis that points up.
void LidarPlanner::choose_canopy_crs(const io::SourceFacts& facts) {
  if (facts.columns == io::CsvColumns::eaarl_ranges)
    throw UsageError("--product canopy needs places, which EAARL gets from --trajectory and --calibration");
  if (!output.crs.earth_centred) return;
  if (!options_.crs.empty())
    throw UsageError(
        "--product canopy needs heights, and these places are Earth-centred: give another --crs, or none");
  output.crs = io::Crs::parse("EPSG:4979");
  assumptions.emplace_back(
      "the places are Earth-centred, so they are given in degrees, with heights above the ellipsoid (--crs)");
}

std::optional<LidarTask> LidarPlanner::next(std::int64_t samples) {
  while (source_ || opened_ < files_.size()) {
    if (!source_) {
      const std::filesystem::path& path = files_[opened_++];
      source_ = open(path);
      const FileKind kind = kinds_[opened_ - 1];
      const Format format = kind.first;
      std::vector<std::string> assumed = source_->facts().assumptions;
      const bool of_a_set = format == Format::dirsig || format == Format::eaarl_tld;
      if (!of_a_set || !instruments_.contains(kind)) {
        std::vector<std::filesystem::path> alike{path};
        for (std::size_t i = opened_; of_a_set && i < files_.size(); ++i) {
          if (kinds_[i] == kind) alike.push_back(files_[i]);
        }
        std::vector<std::string> warned;
        instruments_[kind] = std::make_shared<Instrument>([&](std::size_t file) { return open(alike[file]); },
                                                          alike.size(), options_, assumed, warned);
        add_new_notes(warned, warnings);
      }
      if (opened_ == 1) pulse_shapes = instruments_[kind]->shapes();
      add_new_notes(assumed, assumptions);
    }
    if (std::optional<io::Chunk> chunk = source_->next_chunk(samples)) {
      const double share =
          (static_cast<double>(opened_ - 1) + chunk->share_of_file) / static_cast<double>(files_.size());
      const std::int64_t first_serial = serial_;
      serial_ += chunk->waveforms;
      return LidarTask{std::move(*chunk),
                       files_[opened_ - 1].string(),
                       source_->facts().frame,
                       instruments_.at(kinds_[opened_ - 1]),
                       first_serial,
                       share,
                       source_->facts().columns,
                       MaskUse::choose(mask, source_->facts(), files_[opened_ - 1].string())};
    }
    add_new_notes(source_->facts().assumptions, assumptions);
    add_new_notes(source_->facts().warnings, warnings);
    source_.reset();
  }
  return std::nullopt;
}

}  // namespace echoform
