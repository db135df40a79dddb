// NASA's GEDI Level 1B: geolocated waveforms, in HDF5.
#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string_view>

#include "io/waveforms/source.hpp"

namespace echoform::io::gedi {

constexpr std::string_view hdf5_magic = "\x89HDF\r\n\x1A\n";

/// For an HDF5 file. One too damaged to tell may be.
bool may_be_level_1b(const std::filesystem::path& path);

/// By the beam's name.
std::map<std::string, std::int64_t> count_shots(const std::filesystem::path& path);

/// Each beam is a channel. They come in turn, a few shots at a time.
std::unique_ptr<WaveformSource> open(const std::filesystem::path& path);

}  // namespace echoform::io::gedi
