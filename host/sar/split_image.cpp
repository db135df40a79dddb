#include "host/sar/split_image.hpp"

#include <fmt/format.h>

#include <set>

#include "host/common/json.hpp"
#include "host/common/notes.hpp"
#include "host/common/output_names.hpp"
#include "host/sar/file_to_image.hpp"
#include "host/sar/output/image_output.hpp"
#include "host/sar/output/report.hpp"
#include "io/common/file_lock.hpp"
#include "io/common/input_file.hpp"
#include "io/common/names.hpp"
#include "io/cphd/reader.hpp"
#include "io/raster/raster.hpp"

namespace echoform {
namespace {

namespace fs = std::filesystem;

constexpr const char* part_key = "echoform_part";

// In the name of each part, so that those of other settings or of an older input are never taken.
std::string recipe_of(const ImageMaker& run, const fs::path& input, const SarOptions& options) {
  // Parts that 0.2.0 left are known by the settings that it had. Later ones count only where they change the
  // image.
  Json settings = settings_json(run.report.settings);
  const Json usual = settings_json({});
  for (const char* key :
       {"gate", "resolution_m", "sub_apertures", "method", "geoid", "baseband", "normalise", "like"}) {
    if (settings[key] == usual[key]) settings.erase(key);
  }
  const auto* cphd = dynamic_cast<const io::cphd::Reader*>(&run.source());
  if (cphd == nullptr || cphd->as_declared()) {
    settings.erase("troposphere");
    settings["phase_sign"] = options.phase_sign ? Json(*options.phase_sign) : Json();
  }
  return io::hash_text(fmt::format("{}{}{}", to_text(settings), fs::canonical(input).string(),
                                   stamp_files(radar_files(input, run))));
}

// Until they are joined, the parts lie beside the image. Those that are there already need no more room.
void require_room_for_parts(const ImageMaker& run, const fs::path& output) {
  double bytes = 8 * static_cast<double>(run.formed_grid().pixel_count());
  std::error_code gone;
  for (auto entry = fs::recursive_directory_iterator(parts_folder(output), gone);
       !gone && entry != fs::end(entry); entry.increment(gone)) {
    std::error_code no_file;
    if (const auto size = entry->file_size(no_file); !no_file) bytes -= static_cast<double>(size);
  }
  require_room_for_image(output, run.report.settings, std::max(bytes, 0.0));
}

void require_splittable(const fs::path& output, const SarOptions& options) {
  if (options.autofocus) {
    throw UsageError(
        "--autofocus needs the whole image in one process: run it on a smaller --region with "
        "--save-corrections, and split with --corrections");
  }
  std::vector<fs::path> names = output_names(output);
  names.push_back(options.run.report_path);
  for (const fs::path& name : names) {
    if (!options.run.overwrite && io::is_there(name)) {
      throw Error(name.string() + ": already exists; use --overwrite to replace it");
    }
  }
}

// What only the parts' own runs saw.
void add_facts(const Part& part, ImageMaker& run, std::set<std::string>& devices) try {
  const io::Raster raster = io::open_raster(part.path);
  const Json facts = parse_stored(io::percent_decoded(raster.header.text(part_key)));
  add_stage_seconds(run.report.seconds,
                    {facts.at("read"), facts.at("range_compression"), facts.at("backprojection")});
  run.report.backend = facts.at("backend");
  // Parts that 0.2.0 left give the method that was asked for, even where no tree could be made.
  const bool factorised = facts.value("factorised", false) && run.plan().obstacle == TreeObstacle::none;
  const Method method = factorised ? Method::factorised : Method::direct;
  for (const Json& note : facts.value("notes", Json::array()))
    add_new_notes({note.get<std::string>()}, run.report.assumptions);
  run.report.method = devices.empty() ? method : std::max(run.report.method, method);
  if (const Json check = facts.value("check", Json()); !check.is_null()) {
    SarCheck& all = run.report.check;
    all = {devices.empty() ? check.at(0).get<double>() : std::min<double>(all.ser_db, check.at(0)),
           all.pixels + whole_number(check.at(1)), std::max(all.pulses, whole_number(check.at(2)))};
  }
  devices.insert(facts.at("device").get<std::string>());
  for (const Json& each : facts.at("skipped"))
    run.note_skipped({each.at(0), whole_number(each.at(1)), whole_number(each.at(2))});
} catch (const std::exception&) {
  throw Error(part.path.string() + ": is damaged; delete it, and the same command will form it again");
}

}  // namespace

void check_split(const fs::path& input, const fs::path& output, const SarOptions& options) {
  require_splittable(output, options);
  SarOptions here = options;
  here.run = {.backend = Backend::cpu};  // the GPUs are on other machines
  const auto source = open_radar(input, here);
  ImageMaker run(*source, here);
  prepare_sicd(run, output);
  require_room_for_parts(run, output);
}

PartOutcome form_part(const fs::path& input, const fs::path& output, const SarOptions& options, Shard shard) {
  const auto source = open_radar(input, options);
  ImageMaker run(*source, options);
  prepare_sicd(run, output);  // or only the join would find that it cannot be one
  const PixelWindow band = band_of(run.formed_grid(), shard);
  if (band.rows == 0) return PartOutcome::no_rows;
  require_splittable(output, options);
  const fs::path path = part_path(output, recipe_of(run, input, options), shard);
  io::make_folder(parts_folder(output));
  const io::FileLock lock(parts_folder(output) / "locks", static_cast<std::uint32_t>(1 + shard.index));
  lock.lock();
  if (fs::exists(path)) return PartOutcome::was_there;

  io::StagedOutputs::remove_abandoned(path);
  require_room_for_parts(run, output);
  io::StagedOutputs outputs(true, {});
  io::RasterWriter raster(io::stage_raster(outputs, path), band.of(run.formed_grid()),
                          io::Crs::parse(run.report.settings.crs));
  const std::ptrdiff_t planned_notes = std::ssize(run.report.assumptions);  // the join makes these itself
  run.form_band(band, [&](std::int64_t first_row, std::span<const std::complex<float>> strip) {
    raster.write_rows(first_row, strip);
  });
  const SarReport& report = run.report;
  Json facts{{"read", report.seconds.read},
             {"range_compression", report.seconds.range_compression},
             {"backprojection", report.seconds.backprojection},
             {"backend", report.backend},
             {"device", report.device},
             {"factorised", report.method == Method::factorised},
             {"check", {report.check.ser_db, report.check.pixels, report.check.pulses}},
             {"notes", std::vector(report.assumptions.begin() + planned_notes, report.assumptions.end())},
             {"skipped", Json::array()}};
  for (const SkippedPulses& each : run.skipped())
    facts["skipped"].push_back({each.cause, each.count, each.first_pulse});
  raster.close({{part_key, io::percent_encoded(facts.dump())}});
  outputs.commit();
  return PartOutcome::formed;
}

std::optional<SarReport> join_parts(const fs::path& input, const fs::path& output, const SarOptions& options,
                                    bool required) {
  SarOptions here = options;
  if (required)
    here.run.backend = Backend::automatic, here.run.devices.clear();  // it may have no GPU, and needs none
  std::optional<io::FileLock> lock;
  std::optional<std::vector<Part>> parts;
  std::string missing = "there are none";
  if (fs::exists(parts_folder(output))) lock.emplace(parts_folder(output) / "locks", 0).lock();

  const auto adopt_parts = [&](ImageMaker& run) {
    const Grid grid = run.formed_grid();
    parts = find_parts(output, recipe_of(run, input, options), grid, missing);
    if (!parts) return false;
    std::set<std::string> devices;
    for (const Part& part : *parts) add_facts(part, run, devices);
    run.report.device = fmt::to_string(fmt::join(devices, " + "));
    run.adopt([&parts, grid](std::int64_t first_row, std::span<std::complex<float>> strip) {
      read_parts(*parts, grid, first_row, strip);
    });
    return true;
  };
  SarReport report = process_sar_with(input, output, here, {.approve = adopt_parts});
  if (!parts && !required) return std::nullopt;
  if (!parts)
    throw Error(fmt::format("{}: {}; the same command will form only what is missing",
                            parts_folder(output).string(), missing));
  remove_parts(output);
  return report;
}

}  // namespace echoform
