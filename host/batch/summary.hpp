#pragma once

#include "host/batch/record.hpp"

namespace echoform::batch {

struct Summary {
  std::vector<Record> records;  // the plan's, and the finished ones of earlier runs on other inputs
  std::vector<std::string> passed_over;
  std::int64_t done = 0, failed = 0, pending = 0;
  double seconds = 0;
};

/// Makes a batch's folder. Throws if that holds a page or a table which is not a batch's, unless `overwrite`.
void prepare_folder(const std::filesystem::path& folder, bool overwrite);

/// Joins the jobs' records into batch.jsonl, batch.csv, summary.json and index.html.
Summary join_records(const Plan& plan, const Settings& settings, const RecordStore& store, bool overwrite);

/// One static page, with no script.
std::string summary_page(const Summary& summary);

}  // namespace echoform::batch
